using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using NHubRouter.Lab.Traffic;
using NHubRouter.Routing;

namespace NHubRouter.Lab.Containers;

/// <summary>Equal UDP flows to one address. The rate is each flow's, in bits a second of Ethernet frames.</summary>
internal sealed record SteadyFlows(string Address, int Count, double Rate)
{
    public static SteadyFlows Parse(string text)
    {
        if (text.Split(',') is [var address, var count, var rate]
            && IPAddress.TryParse(address, out _)
            && int.TryParse(count, out var flows) && flows is > 0 and <= Workload.MaxFlowsPerDemand
            && BitRate.TryParse(rate, out var each) && each.BitsPerSecond is > 0 and <= 1e12)
        {
            return new SteadyFlows(address, flows, each.BitsPerSecond);
        }

        var expected = $"an address, up to {Workload.MaxFlowsPerDemand} flows and each one's rate, as in fd00:2:0:2::2,8,1Mbit/s";
        throw new InputException($"expected {expected}, not {InputText.Quote(text)}");
    }

    public override string ToString() => $"{Address},{Count},{Math.Max(Rate, 1) / 1e3:0.###}kbit/s";
}

/// <summary>A container's host: it sends its flows without end and counts what reaches it, needing no word with the other hosts.</summary>
internal static class SteadyHost
{
    private const int DiscardPort = 9;
    private const int FrameBits = 8 * TrafficSettings.UsualFrameSize;
    private const double ReportEvery = 5;
    private const double LongestLag = 0.1;

    // Longer than the time between an agent's ticks, in seconds.
    private const double PauseMargin = 3;

    // Its time of change is the end of the pause.
    private static readonly string PauseFile = Path.Combine(Path.GetTempPath(), "nhub-host.pause");

    /// <summary>Keeps this container's steady flows out of a traffic run, until a little past a time in seconds since 1970.</summary>
    public static void PauseUntil(double time)
    {
        using var file = File.OpenHandle(PauseFile, FileMode.OpenOrCreate, FileAccess.Write, FileShare.ReadWrite);
        File.SetLastWriteTimeUtc(file, DateTime.UnixEpoch.AddSeconds(time + PauseMargin));
    }

    /// <param name="report">Hears every few seconds at what rates frames were sent and received.</param>
    public static void Run(IReadOnlyList<SteadyFlows> demands, Action<BitRate, BitRate> report, CancellationToken cancel)
    {
        using var sockets = new HostSockets([new(0)]);
        var receiver = sockets.OpenReceiver(0, AddressFamily.InterNetworkV6, SocketType.Dgram, ProtocolType.Udp);
        receiver.DualMode = true;
        receiver.Bind(HostSockets.Any(receiver.AddressFamily, DiscardPort));
        var senders = demands.SelectMany(demand => Enumerable.Range(0, demand.Count).Select(_ => Open(demand, sockets)));
        var due = new PriorityQueue<Sender, double>(senders.Select(flow => (flow, Random.Shared.NextDouble() * flow.Gap)));
        var clock = Stopwatch.StartNew();
        var payload = new byte[TrafficSettings.UsualFrameSize];
        var reported = 0.0;
        var sent = 0L;
        var received = 0L;
        while (!cancel.WaitHandle.WaitOne(due.Count > 0 ? 2 : 50))
        {
            var now = clock.Elapsed.TotalSeconds;
            var isPaused = File.GetLastWriteTimeUtc(PauseFile) > DateTime.UtcNow;
            while (due.TryPeek(out var flow, out var time) && time < now && clock.Elapsed.TotalSeconds < now + LongestLag)
            {
                sent += !isPaused && HostSockets.Send(flow.Socket, payload.AsSpan(0, flow.Size), flow.To) > 0 ? 1 : 0;
                due.DequeueEnqueue(flow, Math.Max(time, now - LongestLag) + flow.Gap);
            }

            while (HostSockets.Receive(receiver, payload) >= 0)
            {
                received++;
            }

            if (now - reported >= ReportEvery)
            {
                report(new(sent * FrameBits / (now - reported)), new(received * FrameBits / (now - reported)));
                reported = now;
                sent = 0;
                received = 0;
            }
        }
    }

    private static Sender Open(SteadyFlows demand, HostSockets sockets)
    {
        var to = new IPEndPoint(IPAddress.Parse(demand.Address), DiscardPort);
        var socket = sockets.Open(0, to.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        var payloadSize = TrafficSettings.UsualFrameSize - FlowSockets.UdpOverhead(demand.Address);
        return new Sender(socket, to.Serialize(), payloadSize, FrameBits / demand.Rate);
    }

    private sealed record Sender(Socket Socket, SocketAddress To, int Size, double Gap);
}
