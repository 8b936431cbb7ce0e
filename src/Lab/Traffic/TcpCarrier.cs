using System.Net.Sockets;

namespace NHubRouter.Lab.Traffic;

/// <summary>
/// Sends each flow's probes as messages on a connection of its own. A message that the connection has no room for is left
/// out.
/// </summary>
internal sealed class TcpCarrier : ICarrier
{
    private const double HandshakeSeconds = 3;

    private readonly TrafficJob job;
    private readonly HostSockets hosts;
    private readonly List<Socket> listeners = [];
    private readonly List<Reader> readers = [];
    private readonly List<Writer> writers;
    private readonly byte[] buffer = new byte[1 << 16];

    public TcpCarrier(TrafficJob job, HostSockets hosts)
    {
        this.job = job;
        this.hosts = hosts;
        foreach (var (host, family) in job.Receivers())
        {
            listeners.Add(hosts.Open(host, family, SocketType.Stream, ProtocolType.Tcp));
            listeners[^1].Bind(HostSockets.Any(family, job.Port));
            listeners[^1].Listen();
        }

        // A message that came due during the handshake would count as lost, so the handshakes precede the run.
        writers = [.. job.Flows.Select(Connect)];
        var deadline = HostSockets.Now + HandshakeSeconds;
        foreach (var writer in writers)
        {
            writer.Socket.Poll(TimeSpan.FromSeconds(Math.Max(0, deadline - HostSockets.Now)), SelectMode.SelectWrite);
        }
    }

    public void Send(Probe probe)
    {
        var writer = writers[probe.Flow];
        if (writer.Finish())
        {
            writer.Begin(probe);
        }
    }

    public void Collect(ReceptionTally tally)
    {
        foreach (var listener in listeners)
        {
            while (listener.Poll(0, SelectMode.SelectRead))
            {
                readers.Add(new(hosts.Own(listener.Accept())));
            }
        }

        foreach (var reader in readers)
        {
            while (HostSockets.Receive(reader.Socket, buffer) is > 0 and var length)
            {
                reader.Take(buffer.AsSpan(0, length), job, tally);
            }
        }
    }

    public void AddKernelCounts(TrafficResult result, int sign)
    {
        foreach (var (flow, writer) in writers.Index())
        {
            result.Flows[flow].Retransmitted += sign * writer.Socket.RetransmittedSegments();
        }

        foreach (var reader in readers.Where(reader => reader.Current is not null))
        {
            result.Flows[reader.Current!.Value.Flow].Reordered += sign * reader.Socket.OutOfOrderSegments();
        }
    }

    private Writer Connect(TrafficFlow flow)
    {
        var socket = flow.OpenSender(hosts, SocketType.Stream, ProtocolType.Tcp);

        // Little may wait in the sender, or the delay would be the socket's and not the network's.
        socket.LimitUnsent(16 * flow.FrameSize);
        socket.StartConnecting(flow.Target(job));
        return new(socket, new byte[flow.FrameSize]);
    }

    private sealed record Writer(Socket Socket, byte[] Message)
    {
        private int left;

        /// <summary>Sends the rest of the last message, and says whether all of it is gone.</summary>
        public bool Finish()
        {
            if (left > 0)
            {
                left -= Math.Max(0, HostSockets.Send(Socket, Message.AsSpan(^left)));
            }

            return left == 0;
        }

        public void Begin(Probe probe)
        {
            probe.Write(Message);
            left = HostSockets.Send(Socket, Message) is > 0 and var sent ? Message.Length - sent : 0;
        }
    }

    private sealed record Reader(Socket Socket)
    {
        private readonly byte[] start = new byte[Probe.Size];
        private int offset;

        public Probe? Current { get; private set; }

        public void Take(ReadOnlySpan<byte> bytes, TrafficJob job, ReceptionTally tally)
        {
            while (!bytes.IsEmpty)
            {
                var end = offset < Probe.Size || Current is null ? Probe.Size : job.Flows[Current.Value.Flow].FrameSize;
                var taken = Math.Min(bytes.Length, end - offset);
                if (end == Probe.Size)
                {
                    bytes[..taken].CopyTo(start.AsSpan(offset));
                }

                bytes = bytes[taken..];
                offset += taken;
                if (offset == Probe.Size && end == Probe.Size)
                {
                    Current = Probe.Read(start, job.Port, job.Flows.Count);
                    offset = Current is null ? 0 : offset;
                }
                else if (offset == end)
                {
                    tally.CountReceived(Current!.Value, HostSockets.Now);
                    offset = 0;
                }
            }
        }
    }
}
