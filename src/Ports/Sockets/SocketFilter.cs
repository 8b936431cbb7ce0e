using System.Runtime.InteropServices;
using NHubRouter.Ports.Bpf;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>The classic filters that let into an AF_PACKET socket the router's control frames, its other frames, or none.</summary>
internal static unsafe class SocketFilter
{
    private const int AttachFilter = 26;
    private const int Outgoing = 4;

    public static void TakeNothing(Descriptor socket)
    {
        var code = new ClassicAssembler();
        code.Return(takesFrame: false);
        Attach(socket, code);
    }

    public static void Take(Descriptor socket, bool control, int interfaceIndex, IReadOnlyList<MacAddress> ownMacs)
    {
        var code = new ClassicAssembler();

        // Before Linux 6.2, sockets that share flows cannot be told to ignore what the machine sends.
        code.If(FrameProperty.PacketType, Condition.Equal, Outgoing, FrameSorter.Foreign);

        // A socket for one protocol is also shown the frames that a child interface has claimed.
        code.If(FrameProperty.Interface, Condition.NotEqual, interfaceIndex, FrameSorter.Foreign);
        code.If(FrameProperty.HasVlanTag, Condition.Equal, 0, "untagged");
        code.If(FrameProperty.VlanTag, Condition.SharesBitWith, Ethernet.VlanIdMask, FrameSorter.Foreign);
        code.Label("untagged");
        FrameSorter.Write(code, ownMacs);

        code.Label(FrameSorter.Control);
        code.Return(takesFrame: control);
        code.Label(FrameSorter.Data);
        code.Label(FrameSorter.GroupData);
        code.Return(takesFrame: !control);
        code.Label(FrameSorter.Foreign);
        code.Return(takesFrame: false);
        Attach(socket, code);
    }

    private static void Attach(Descriptor socket, ClassicAssembler code)
    {
        var instructions = code.Finish();
        fixed (ClassicInstruction* start = instructions)
        {
            socket.Set(Syscalls.SocketLevel, AttachFilter, new FilterCode(instructions.Length, (nint)start), "the socket filter");
        }
    }

    /// <summary>struct sock_fprog.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct FilterCode(long Count, nint Instructions);
}
