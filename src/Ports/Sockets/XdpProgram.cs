using NHubRouter.Ports.Bpf;
using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.KernelPath;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.OperandSize;
using static NHubRouter.Ports.Bpf.Register;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// The XDP program that hands the router's data frames to the AF_XDP socket of their queue, or in the kernel path to
/// KernelPath/Programs/xdp.c. It passes on all else: foreign and control frames, frames too long for a socket, and those of a queue
/// that has none. The port's AF_PACKET sockets take what is ours of that.
/// </summary>
internal sealed unsafe class XdpProgram : IDisposable
{
    private const string Name = "the XDP program";
    private const int Pass = 2;
    private const int GenericMode = 2, DriverMode = 4;

    // Fields of struct xdp_md.
    private const int Data = 0, DataEnd = 4, Queue = 16;

    // The stack.
    private const int Key = -8;

    private const Register Context = R1, Start = R2, End = R3, QueueNumber = R6;

    private readonly BpfMap sockets;
    private readonly BpfMap? queues;
    private readonly QueueLayout* queueValues;
    private readonly Descriptor attachment;
    private readonly int queueCount;
    private readonly int longestFrame;

    /// <summary>Attaches the program. The sockets are in the order of their queues, and must be given up before this is disposed.</summary>
    public XdpProgram(KernelLink link, IReadOnlyList<XdpSocket> receivers, XdpUse use, IReadOnlyList<MacAddress> ownMacs)
    {
        longestFrame = Ethernet.HeaderSize + link.Mtu;
        queueCount = receivers.Count;
        sockets = new(MapType.XdpSockets, sizeof(int), queueCount);
        try
        {
            queues = new(MapType.Array, sizeof(QueueLayout), queueCount);
            queueValues = queues.Share<QueueLayout>();
            foreach (var (queue, socket) in receivers.Index())
            {
                sockets.Set(queue, socket.Descriptor.Number);
                socket.HandedOver = &queueValues[queue].HandedOver;
            }

            var mode = use switch
            {
                XdpUse.InDriver => DriverMode,
                XdpUse.Generic => GenericMode,
                _ => 0,
            };
            using var program = Load(ownMacs, kernelPath: null);
            attachment = BpfCall.Attach(program, link, Hook.Xdp, mode, Name);
        }
        catch
        {
            queues?.Dispose();
            sockets.Dispose();
            throw;
        }
    }

    /// <summary>Takes the frames for these addresses. The workers share the queues in turn.</summary>
    public void Take(IReadOnlyList<MacAddress> ownMacs, KernelSeat? kernelPath, int workers)
    {
        for (var queue = 0; queue < queueCount && kernelPath is not null; queue++)
        {
            queueValues[queue].Ring = SharedMaps.RingOf(queue % workers, kernelPath.Port);
        }

        using var program = Load(ownMacs, kernelPath);
        BpfCall.Replace(attachment, program, Name);
    }

    public void Detach() => attachment.Dispose();

    public void Dispose()
    {
        Detach();
        queues?.Dispose();
        sockets.Dispose();
    }

    private Descriptor Load(IReadOnlyList<MacAddress> ownMacs, KernelSeat? kernelPath)
    {
        var code = new Assembler();
        code.Load(U32, Start, Context, Data);
        code.Load(U32, End, Context, DataEnd);
        FrameSorter.Write(new ExtendedFrameTests(code, Start, origin: 0, IfShorterThan), ownMacs);

        code.Label(FrameSorter.Data);
        IfShorterThan(longestFrame + 1, "fits a socket");
        code.Label(FrameSorter.Control).Label(FrameSorter.GroupData).Label(FrameSorter.Foreign);
        code.Return(Pass);

        code.Label("fits a socket");
        if (kernelPath is not null)
        {
            return BpfCall.Load(ProgramType.Xdp, [.. code.Finish(), .. kernelPath.Forwarder.LinkForXdp(queues!, sockets)], Name);
        }

        HandOver(code);
        return BpfCall.Load(ProgramType.Xdp, code, Name);

        void IfShorterThan(int length, string target) => code.Point(R0, Start, length).If(R0, Above, End, target);
    }

    // It counts as xdp.c does, which may take its place at any moment.
    private void HandOver(Assembler code)
    {
        code.Load(U32, QueueNumber, Context, Queue);
        code.Save(Key, QueueNumber).LookUp(queues!, Key, otherwise: "no such queue");
        code.Load(U64, R1, R0, 0).Do(Operation.Add, R1, 1).Store(U64, R0, 0, R1);

        // The last argument is the verdict for a queue with no socket.
        code.LoadMap(R1, sockets).Move(R2, QueueNumber).Move(R3, Pass).Call(Helper.RedirectToMap);
        code.Return(R0);
        code.Label("no such queue");
        code.Return(Pass);
    }
}
