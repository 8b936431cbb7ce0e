using System.Net;
using System.Net.Sockets;
using NHubRouter.Lab.Plans;
using NHubRouter.Wire;

namespace NHubRouter.Lab.Traffic;

/// <summary>Carries a job's probes over one transport protocol, without ever waiting.</summary>
internal interface ICarrier
{
    void Send(Probe probe);

    /// <summary>Counts whatever has arrived.</summary>
    void Collect(ReceptionTally tally);

    /// <summary>Adds what the kernel has counted so far, or with a sign of -1 takes it off.</summary>
    void AddKernelCounts(TrafficResult result, int sign);
}

internal static class FlowSockets
{
    private const int V4Level = 0;
    private const int TypeOfService = 1;
    private const int V6Level = 41;
    private const int V6TrafficClass = 67;

    public static AddressFamily Family(this TrafficFlow flow) =>
        Addressing.IsV4(flow.Address) ? AddressFamily.InterNetwork : AddressFamily.InterNetworkV6;

    /// <summary>What a UDP datagram's frame holds besides its payload.</summary>
    public static int UdpOverhead(string address) =>
        Ethernet.HeaderSize + (Addressing.IsV4(address) ? IpHeader.V4Size : IpHeader.V6Size) + Transport.UdpHeaderSize;

    public static IPEndPoint Target(this TrafficFlow flow, TrafficJob job) => new(IPAddress.Parse(flow.Address), job.Port);

    public static IEnumerable<(int Host, AddressFamily Family)> Receivers(this TrafficJob job) =>
        job.Flows.Select(flow => (flow.Destination, flow.Family())).Distinct();

    public static Socket OpenSender(this TrafficFlow flow, HostSockets hosts, SocketType type, ProtocolType protocol)
    {
        var socket = hosts.Open(flow.Source, flow.Family(), type, protocol);
        var v4 = Addressing.IsV4(flow.Address);
        socket.SetRawSocketOption(v4 ? V4Level : V6Level, v4 ? TypeOfService : V6TrafficClass, BitConverter.GetBytes(flow.Dscp << 2));
        return socket;
    }
}
