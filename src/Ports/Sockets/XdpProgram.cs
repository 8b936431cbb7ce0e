using NHubRouter.Ports.Bpf;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.Register;
using static NHubRouter.Ports.Bpf.Size;

namespace NHubRouter.Ports.Sockets;

/// <summary>The XDP program that hands a queue's frames to its AF_XDP socket. It passes on the frames that <see cref="FrameFilter"/> takes as control.</summary>
internal static class XdpProgram
{
    private const string Name = "the XDP program";
    private const int InDriver = 4, Pass = 2, Ip = Ethernet.HeaderSize;

    // Fields of struct xdp_md.
    private const int Data = 0, DataEnd = 4, Queue = 16;

    /// <summary>Attaches the program, which stays until the result is disposed. The sockets are in the order of their queues.</summary>
    public static Descriptor Attach(KernelLink link, IReadOnlyList<XdpSocket> sockets, bool onlyInDriver)
    {
        using var map = new BpfMap(MapType.XdpSockets, sizeof(int), sizeof(int), sockets.Count);
        for (var queue = 0; queue < sockets.Count; queue++)
        {
            Libc.Check(map.TryAdd(queue, sockets[queue].Descriptor.Number) ? 0 : -1, "filling a BPF map");
        }

        using var program = BpfCall.Load(ProgramType.Xdp, Code(map), Name);
        return BpfCall.Attach(program, link, Hook.Xdp, onlyInDriver ? InDriver : 0, Name);
    }

    private static Assembler Code(BpfMap sockets) => new Assembler()
        .Load(U32, R2, R1, Data).Load(U32, R3, R1, DataEnd)
        .Point(R4, R2, Ip + IpHeader.V4Size).If(R4, Above, R3, "data")
        .LoadBigEndian(R5, R2, 12).If(R5, Equal, Ethernet.Arp, "control").If(R5, Equal, Ethernet.Ipv6, "v6").If(R5, NotEqual, Ethernet.Ipv4, "data")
        .Load(U8, R5, R2, Ip + 9).If(R5, Equal, IpProtocol.Ospf, "control").Jump("data")
        .Label("v6")
        .Load(U8, R5, R2, Ip + 6).If(R5, Equal, IpProtocol.Ospf, "control").If(R5, NotEqual, IpProtocol.Icmpv6, "data")
        .Point(R4, R2, Ip + IpHeader.V6Size + 1).If(R4, Above, R3, "data")
        .Load(U8, R5, R2, Ip + IpHeader.V6Size).If(R5, Equal, NeighborDiscovery.Solicitation, "control").If(R5, Equal, NeighborDiscovery.Advertisement, "control")
        .Label("data")
        .Load(U32, R2, R1, Queue).LoadMap(R1, sockets).Move(R3, Pass).Call(Helper.RedirectToMap).Return(R0)
        .Label("control")
        .Return(Pass);
}
