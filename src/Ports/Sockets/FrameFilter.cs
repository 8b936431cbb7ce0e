using System.Runtime.InteropServices;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// A socket filter that parts OSPF, ARP and neighbor discovery from the rest. They get a ring of their own, so a port that
/// receives more than we can forward keeps its neighbors.
/// </summary>
internal static unsafe class FrameFilter
{
    private const int AttachFilter = 26;
    private const ushort LoadWord = 0x20, LoadHalf = 0x28, LoadByte = 0x30, JumpIfEqual = 0x15, Return = 0x06;
    private const uint HasVlanTag = unchecked((uint)(-0x1000 + 48));

    public static void Attach(Descriptor socket, bool takesControl)
    {
        // A jump skips that many instructions. Tagged frames belong to another interface.
        ReadOnlySpan<Instruction> program =
        [
            new(LoadWord, 0, 0, HasVlanTag),
            new(JumpIfEqual, 0, 14, 0),
            new(LoadHalf, 0, 0, 12),
            new(JumpIfEqual, 10, 0, Ethernet.Arp),
            new(JumpIfEqual, 0, 2, Ethernet.Ipv4),
            new(LoadByte, 0, 0, 23),
            new(JumpIfEqual, 7, 8, IpProtocol.Ospf),
            new(JumpIfEqual, 0, 7, Ethernet.Ipv6),
            new(LoadByte, 0, 0, 20),
            new(JumpIfEqual, 4, 0, IpProtocol.Ospf),
            new(JumpIfEqual, 0, 4, IpProtocol.Icmpv6),
            new(LoadByte, 0, 0, 54),
            new(JumpIfEqual, 1, 0, NeighborDiscovery.Solicitation),
            new(JumpIfEqual, 0, 1, NeighborDiscovery.Advertisement),
            new(Return, 0, 0, takesControl ? uint.MaxValue : 0),
            new(Return, 0, 0, takesControl ? 0 : uint.MaxValue),
            new(Return, 0, 0, 0),
        ];
        fixed (Instruction* start = program)
        {
            socket.Set(Libc.SocketLevel, AttachFilter, new Program(program.Length, (nint)start), "the socket filter");
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Instruction(ushort Code, byte IfTrue, byte IfFalse, uint Value);

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Program(long Count, nint Instructions);
}
