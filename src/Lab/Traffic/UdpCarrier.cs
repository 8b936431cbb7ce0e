using System.Net;
using System.Net.Sockets;

namespace NHubRouter.Lab.Traffic;

/// <summary>Sends each probe as one datagram. Flows to different hosts share a socket, so thousands of flows need few.</summary>
internal sealed class UdpCarrier : ICarrier
{
    private const int SocketLevel = 1;
    private const int MemoryInfo = 55;
    private const int DropsField = 32;

    private readonly TrafficJob job;
    private readonly List<Socket> receivers = [];
    private readonly (Socket Socket, SocketAddress To, int Size)[] senders;
    private readonly byte[] payload = new byte[ushort.MaxValue];

    public UdpCarrier(TrafficJob job, HostSockets hosts)
    {
        this.job = job;
        senders = new (Socket, SocketAddress, int)[job.Flows.Count];
        foreach (var (host, family) in job.Receivers().Where(receiver => hosts.Plays(receiver.Host)))
        {
            receivers.Add(hosts.OpenReceiver(host, family, SocketType.Dgram, ProtocolType.Udp));
            receivers[^1].Bind(HostSockets.Any(family, job.Port));
        }

        var shared = new Dictionary<(int Host, AddressFamily Family, int Dscp, int Place), Socket>();
        var own = job.Flows.Index().Where(flow => hosts.Plays(flow.Item.Source));
        foreach (var pair in own.GroupBy(flow => (flow.Item.Source, flow.Item.Address)))
        {
            foreach (var (place, (index, flow)) in pair.Index())
            {
                var key = (flow.Source, flow.Family(), flow.Dscp, place);
                if (!shared.TryGetValue(key, out var socket))
                {
                    socket = flow.OpenSender(hosts, SocketType.Dgram, ProtocolType.Udp);
                    shared[key] = socket;
                }

                senders[index] = (socket, flow.Target(job).Serialize(), flow.FrameSize - FlowSockets.UdpOverhead(flow.Address));
            }
        }
    }

    public void Send(Probe probe)
    {
        var (socket, to, size) = senders[probe.Flow];
        probe.Write(payload);
        HostSockets.Send(socket, payload.AsSpan(0, size), to);
    }

    public void Collect(ReceptionTally tally)
    {
        Span<byte> start = stackalloc byte[Probe.Size];
        foreach (var socket in receivers)
        {
            while (HostSockets.Receive(socket, start) is >= 0 and var length)
            {
                if (Probe.Read(start[..length], job.Port, job.Flows.Count) is { } probe)
                {
                    tally.CountReceived(probe, HostSockets.ArrivalTime(socket));
                }
            }
        }
    }

    public void AddKernelCounts(TrafficResult result, int sign) =>
        result.Overflowed += sign * receivers.Sum(socket => HostSockets.Field(socket, SocketLevel, MemoryInfo, DropsField));
}
