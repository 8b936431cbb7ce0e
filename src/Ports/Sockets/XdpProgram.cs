using System.Buffers.Binary;
using System.Runtime.InteropServices;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// The XDP program that hands a queue's frames to its AF_XDP socket. It passes on the frames that <see cref="FrameFilter"/>
/// takes as control. It hangs on a BPF link, so the kernel takes it off when the process ends, however it ends.
/// </summary>
internal static unsafe class XdpProgram
{
    private const int CreateMap = 0, UpdateMap = 2, LoadProgram = 5, CreateLink = 28;
    private const int SocketMap = 17, XdpType = 6, XdpAttachment = 37, InDriver = 4;
    private const byte LoadWord = 0x61, LoadHalf = 0x69, LoadByte = 0x71, LoadWide = 0x18, Move = 0xB7, MoveRegister = 0xBF, Add = 0x07;
    private const byte JumpIfEqual = 0x15, JumpIfNotEqual = 0x55, JumpIfAbove = 0x2D, Jump = 0x05, Call = 0x85, Exit = 0x95;
    private const int Pass = 2, RedirectToMap = 51;

    /// <summary>Attaches the program, which stays until the result is disposed. The sockets are in the order of their queues.</summary>
    public static Descriptor Attach(KernelLink link, IReadOnlyList<XdpSocket> sockets, bool onlyInDriver)
    {
        using var map = new Descriptor(Bpf(CreateMap, [Pair(SocketMap, sizeof(int)), Pair(sizeof(int), sockets.Count)]), "making a BPF map");
        for (var i = 0; i < sockets.Count; i++)
        {
            int queue = i, socket = sockets[i].Descriptor.Number;
            Libc.Check(Bpf(UpdateMap, [map.Number, (long)&queue, (long)&socket]), "filling a BPF map");
        }

        var code = Code(map.Number);
        fixed (Instruction* start = code)
        {
            fixed (byte* license = "MIT\0"u8)
            {
                using var program = new Descriptor(Bpf(LoadProgram, [Pair(XdpType, code.Length), (long)start, (long)license]), "loading the XDP program");
                return new(Bpf(CreateLink, [Pair(program.Number, link.Index), Pair(XdpAttachment, onlyInDriver ? InDriver : 0)]), "attaching the XDP program");
            }
        }
    }

    // Registers are written 0xSD: source, then destination. A jump skips that many instructions.
    private static Instruction[] Code(int map) =>
    [
        new(LoadWord, 0x12, 0, 0),
        new(LoadWord, 0x13, 4, 0),
        new(MoveRegister, 0x24, 0, 0),
        new(Add, 0x04, 0, Ethernet.HeaderSize + IpHeader.V4Size),
        new(JumpIfAbove, 0x34, 15, 0),
        new(LoadHalf, 0x25, 12, 0),
        new(JumpIfEqual, 0x05, 19, BinaryPrimitives.ReverseEndianness(Ethernet.Arp)),
        new(JumpIfNotEqual, 0x05, 3, BinaryPrimitives.ReverseEndianness(Ethernet.Ipv4)),
        new(LoadByte, 0x25, 23, 0),
        new(JumpIfEqual, 0x05, 16, IpProtocol.Ospf),
        new(Jump, 0, 9, 0),
        new(JumpIfNotEqual, 0x05, 8, BinaryPrimitives.ReverseEndianness(Ethernet.Ipv6)),
        new(LoadByte, 0x25, 20, 0),
        new(JumpIfEqual, 0x05, 12, IpProtocol.Ospf),
        new(JumpIfNotEqual, 0x05, 5, IpProtocol.Icmpv6),
        new(Add, 0x04, 0, IpHeader.V6Size - IpHeader.V4Size + 1),
        new(JumpIfAbove, 0x34, 3, 0),
        new(LoadByte, 0x25, 54, 0),
        new(JumpIfEqual, 0x05, 7, 135),
        new(JumpIfEqual, 0x05, 6, 136),

        // return bpf_redirect_map(map, context->rx_queue_index, XDP_PASS)
        new(LoadWord, 0x12, 16, 0),
        new(LoadWide, 0x11, 0, map),
        new(0, 0, 0, 0),
        new(Move, 0x03, 0, Pass),
        new(Call, 0, 0, RedirectToMap),
        new(Exit, 0, 0, 0),

        // return XDP_PASS
        new(Move, 0x00, 0, Pass),
        new(Exit, 0, 0, 0),
    ];

    private static long Pair(int first, int second) => (uint)first | ((long)second << 32);

    // The kernel takes a short union bpf_attr as padded with zeros.
    private static long Bpf(int command, ReadOnlySpan<long> attributes)
    {
        fixed (long* start = attributes)
        {
            return Libc.Bpf(command, start, attributes.Length * sizeof(long));
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Instruction(byte Code, byte Registers, short Offset, int Value);
}
