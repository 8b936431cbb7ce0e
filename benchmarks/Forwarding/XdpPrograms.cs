using NHubRouter.Ports;
using NHubRouter.Ports.Bpf;
using NHubRouter.Testbeds;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.OperandSize;
using static NHubRouter.Ports.Bpf.Register;

namespace NHubRouter.Forwarding;

/// <summary>The benchmark's own XDP programs. Each stays attached until it is disposed.</summary>
internal static class XdpPrograms
{
    private const int Drop = 1, Pass = 2;

    /// <summary>Drops all but ARP and ICMPv6, so that the receiver costs the router's core as little as it can.</summary>
    public static IDisposable Sink(Node node, string device)
    {
        const int Data = 0, DataEnd = 4;
        var code = new Assembler();
        code.Load(U32, R2, R1, Data).Load(U32, R3, R1, DataEnd);
        code.Point(R0, R2, Ethernet.HeaderSize + IpHeader.V6Size).If(R0, Above, R3, "pass");
        code.LoadBigEndian(R0, R2, Ethernet.TypeField).If(R0, Equal, Ethernet.Arp, "pass");
        code.Load(U8, R0, R2, Ethernet.HeaderSize + IpHeader.V6NextHeaderField).If(R0, Equal, IpProtocol.Icmpv6, "pass");
        code.Return(Drop);
        code.Label("pass");
        code.Return(Pass);
        return Attach(node, device, code);
    }

    /// <summary>Sends every frame on as it is, with no look-up. No router on veth can do less.</summary>
    public static IDisposable Redirect(Node node, string from, string to)
    {
        var code = new Assembler();
        code.Move(R1, Find(node, to).Index).Move(R2, 0).Call(Helper.Redirect);
        code.Return(R0);
        return Attach(node, from, code);
    }

    private static IDisposable Attach(Node node, string device, Assembler code)
    {
        const string Name = "the benchmark's XDP program";
        var link = Find(node, device);
        using var program = BpfCall.Load(ProgramType.Xdp, code, Name);
        return node.Inside<IDisposable>(() => BpfCall.Attach(program, link, Hook.Xdp, flags: 0, Name));
    }

    private static KernelLink Find(Node node, string device)
    {
        using var monitor = node.Inside(() => new LinkMonitor());
        return monitor.Read().Single(link => link.Name == device);
    }
}
