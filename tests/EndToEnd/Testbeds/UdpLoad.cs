using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace NHubRouter.Testbeds;

/// <summary>What arrived of the packets that were sent in a window. The delays are in ascending order.</summary>
internal sealed record Delivery(int Sent, List<TimeSpan> Delays)
{
    public double Share => (double)Delays.Count / Sent;

    public int Lost => Sent - Delays.Count;
}

/// <summary>Evenly paced UDP flows from one host to another, until it is disposed or its time is up.</summary>
internal sealed class UdpLoad : IDisposable
{
    private const int ForcedReceiveBuffer = 33, V6TrafficClass = 67;

    // Making up for a longer stall of the machine would be a burst that overflows the routers' queues.
    private const double LongestLag = 0.03;

    private readonly Socket receiver;
    private readonly List<Socket> senders;
    private readonly Thread[] threads;
    private readonly Dictionary<int, List<TimeSpan>> arrived = [];
    private readonly Dictionary<int, int> sent = [];
    private volatile int window;
    private int windows;
    private volatile bool isStopped;

    /// <summary>The rate is the payload's, in bits a second, over all flows.</summary>
    public UdpLoad(Host from, Host to, int flows, double rate, int payload = 1300, bool v4 = false, int dscp = 0, double seconds = 120)
    {
        var address = IPAddress.Parse(to.Address(v4));
        receiver = to.Inside(() => new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp) { ReceiveTimeout = 100 });
        receiver.SetRawSocketOption(1, ForcedReceiveBuffer, BitConverter.GetBytes(64 << 20));
        receiver.Bind(new IPEndPoint(address, 0));
        senders = from.Inside(() => Enumerable.Range(0, flows).Select(_ => new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp)).ToList());
        senders.ForEach(sender => sender.SetRawSocketOption(v4 ? 0 : 41, v4 ? 1 : V6TrafficClass, BitConverter.GetBytes(dscp << 2)));
        threads = [new(() => Send(rate / 8 / payload, payload, seconds)), new(Receive)];
        Array.ForEach(threads, thread => thread.Start());
    }

    public Delivery Measure(double seconds) => During(() => Thread.Sleep(TimeSpan.FromSeconds(seconds)));

    public Delivery During(Action action)
    {
        var measured = window = ++windows;
        action();
        var after = window = ++windows;

        // Queues hold some 60 ms, so what has not come while 300 ms of later traffic was sent is lost.
        var watch = Stopwatch.StartNew();
        Shell.Until(() => watch.ElapsedMilliseconds > 300 && Locked(() => sent.ContainsKey(after)));
        return Locked(() => new Delivery(sent[measured], [.. arrived.GetValueOrDefault(measured, []).Order()]));
    }

    public void Dispose()
    {
        isStopped = true;
        Array.ForEach(threads, thread => thread.Join());
        senders.ForEach(sender => sender.Dispose());
        receiver.Dispose();
    }

    private T Locked<T>(Func<T> read)
    {
        lock (sent)
        {
            return read();
        }
    }

    private void Send(double packetsPerSecond, int payload, double seconds)
    {
        var (bytes, watch, target) = (new byte[payload], Stopwatch.StartNew(), receiver.LocalEndPoint!.Serialize());
        var due = 0.0;
        for (var count = 0L; !isStopped && watch.Elapsed.TotalSeconds < seconds; count++)
        {
            while (watch.Elapsed.TotalSeconds < due)
            {
                Thread.Sleep(1);
            }

            due = Math.Max(due, watch.Elapsed.TotalSeconds - LongestLag) + (1 / packetsPerSecond);

            var current = window;
            BitConverter.TryWriteBytes(bytes, current);
            BitConverter.TryWriteBytes(bytes.AsSpan(4), Stopwatch.GetTimestamp());
            senders[(int)(count % senders.Count)].SendTo(bytes, SocketFlags.None, target);
            Locked(() => sent[current] = sent.GetValueOrDefault(current) + 1);
        }
    }

    private void Receive()
    {
        var bytes = new byte[65_536];
        while (!isStopped)
        {
            if (receiver.Receive(bytes, SocketFlags.None, out _) > 0 && BitConverter.ToInt32(bytes) is var tag && tag % 2 == 1)
            {
                var delay = Stopwatch.GetElapsedTime(BitConverter.ToInt64(bytes, 4));
                lock (sent)
                {
                    arrived.TryAdd(tag, []);
                    arrived[tag].Add(delay);
                }
            }
        }
    }
}
