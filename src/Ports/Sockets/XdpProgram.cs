using NHubRouter.Ports.Bpf;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.OperandSize;
using static NHubRouter.Ports.Bpf.Register;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// The XDP program that hands the router's data frames to the AF_XDP socket of their queue. It passes on all else: foreign and
/// control frames, frames too long for a socket, and those of a queue that has none. The port's AF_PACKET sockets take what is
/// ours of that.
/// </summary>
internal sealed class XdpProgram : IDisposable
{
    private const string Name = "the XDP program";
    private const int Pass = 2;
    private const int GenericMode = 2, DriverMode = 4;

    // Fields of struct xdp_md.
    private const int Data = 0, DataEnd = 4, Queue = 16;

    private const Register Context = R1, Start = R2, End = R3;

    private readonly BpfMap sockets;
    private readonly Descriptor attachment;
    private readonly int longestFrame;

    /// <summary>Attaches the program, which stays until this is disposed. The sockets are in the order of their queues.</summary>
    public XdpProgram(KernelLink link, IReadOnlyList<XdpSocket> queues, XdpUse use, IReadOnlyList<MacAddress> ownMacs)
    {
        longestFrame = Ethernet.HeaderSize + link.Mtu;
        sockets = new(MapType.XdpSockets, sizeof(int), sizeof(int), queues.Count);
        try
        {
            foreach (var (queue, socket) in queues.Index())
            {
                Syscalls.Require(sockets.TryAdd(queue, socket.Descriptor.Number), "filling a BPF map");
            }

            var mode = use switch
            {
                XdpUse.InDriver => DriverMode,
                XdpUse.Generic => GenericMode,
                _ => 0,
            };
            using var program = Load(ownMacs);
            attachment = BpfCall.Attach(program, link, Hook.Xdp, mode, Name);
        }
        catch
        {
            sockets.Dispose();
            throw;
        }
    }

    public void SetMacs(IReadOnlyList<MacAddress> ownMacs)
    {
        using var program = Load(ownMacs);
        BpfCall.Replace(attachment, program, Name);
    }

    public void Dispose()
    {
        attachment.Dispose();
        sockets.Dispose();
    }

    private Descriptor Load(IReadOnlyList<MacAddress> ownMacs)
    {
        var code = new Assembler();
        code.Load(U32, Start, Context, Data);
        code.Load(U32, End, Context, DataEnd);
        FrameSorter.Write(new ExtendedFrameTests(code, Start, origin: 0, IfShorterThan), ownMacs);

        code.Label(FrameSorter.Data);
        IfShorterThan(longestFrame + 1, "redirect");
        code.Label(FrameSorter.Control).Label(FrameSorter.GroupData).Label(FrameSorter.Foreign);
        code.Return(Pass);

        // The last argument is the verdict for a queue with no socket.
        code.Label("redirect");
        code.Load(U32, R2, Context, Queue).LoadMap(R1, sockets).Move(R3, Pass).Call(Helper.RedirectToMap);
        code.Return(R0);
        return BpfCall.Load(ProgramType.Xdp, code, Name);

        void IfShorterThan(int length, string target) => code.Point(R0, Start, length).If(R0, Above, End, target);
    }
}
