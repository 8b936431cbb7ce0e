using NHubRouter.Ports.Bpf;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.Operation;
using static NHubRouter.Ports.Bpf.Register;
using static NHubRouter.Ports.Bpf.Size;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// The filter of a port's data socket. It leaves out control frames, as <see cref="Sockets.FrameFilter"/> does, and the frames that
/// the kernel is to forward. Sockets see a frame before traffic control does, and a filter cannot change it, so this
/// program decides and leaves a note for <see cref="ForwardProgram"/>, which runs next on the same core.
/// </summary>
internal static class FilterProgram
{
    // The registers that outlast calls. The length is the IP header's word for it, or 0 if the header has a fault.
    private const Register Frame = R6, Note = R7, Way = R8, Length = R9;
    private const Register HopLimit = R5;

    // The stack.
    private const int Key = -64, Ip = Key + HeaderKey.IpAt, Index = -72, Protocol = -80, HeaderSize = -88;

    // Fields of struct __sk_buff.
    private const int FrameLength = 0, HasVlanTag = 20, Interface = 40, SegmentSize = 176;

    private const int HeadersSize = HeaderKey.Size - HeaderKey.FrameAt, MostSegments = Forwarder.Offloads.Segments.MostSegments;

    public static Assembler Write(SharedMaps maps) => new Assembler()
        .Move(Frame, R1)
        .Save(Index, 0).LookUp(maps.Notes, Index, "ring").Move(Note, R0).Store(U32, Note, SharedMaps.NoteVerdict, 0)
        .ReadHeaders()
        .LeaveOutControl()
        .LookUp(maps.KeyCount, Index, "ring").Load(U64, R0, R0, 0).If(R0, Equal, 0, "ring")
        .MakeKey()
        .FindWay(maps)
        .AwaitWorker(maps)
        .CheckSizeAndCount()
        .Store(U32, Note, SharedMaps.NoteVerdict, ForwardProgram.Forward)
        .Label("not for the ring").Return(0)
        .Label("ring").Return(int.MaxValue);

    // Without CAP_PERFMON each write to the stack costs a barrier, so only a short frame has all of its key cleared.
    private static Assembler ReadHeaders(this Assembler code) => code
        .Load(U32, R0, Frame, HasVlanTag).If(R0, NotEqual, 0, "not for the ring")
        .Load(U32, R4, Frame, FrameLength).If(R4, Below, Ethernet.HeaderSize, "not for the ring").If(R4, Below, HeadersSize, "short")
        .Save(Key, 0).Move(R4, HeadersSize).Jump("read")
        .Label("short")
        .Clear(Key)
        .Label("read")
        .Move(R1, Frame).Move(R2, 0).Point(R3, Stack, Key + HeaderKey.FrameAt).Call(Helper.LoadBytes).If(R0, NotEqual, 0, "ring");

    private static Assembler LeaveOutControl(this Assembler code) => code
        .LoadBigEndian(R0, Stack, Ip - 2).If(R0, Equal, Ethernet.Arp, "not for the ring").If(R0, Equal, Ethernet.Ipv4, "is v4").If(R0, NotEqual, Ethernet.Ipv6, "ring")
        .Move(R2, IpHeader.V6Size).Load(U8, R1, Stack, Ip + 6).If(R1, NotEqual, IpProtocol.Icmpv6, "is IP")
        .Load(U8, R0, Stack, Ip + IpHeader.V6Size).If(R0, Equal, NeighborDiscovery.Solicitation, "not for the ring").If(R0, Equal, NeighborDiscovery.Advertisement, "not for the ring")
        .Jump("ring")
        .Label("is v4")
        .Move(R2, IpHeader.V4Size).Load(U8, R1, Stack, Ip + 9)
        .Label("is IP")
        .If(R1, Equal, IpProtocol.Ospf, "not for the ring").Save(Protocol, R1).Save(HeaderSize, R2);

    private static Assembler MakeKey(this Assembler code) => code
        .Load(U32, R0, Frame, Interface).Load(U16, R1, Stack, Ip - 2).Do(ShiftLeft, R1, 48).Do(Or, R0, R1).Save(Key + HeaderKey.InterfaceAt, R0)
        .Restore(R0, HeaderSize).If(R0, Equal, IpHeader.V4Size, "v4 key")
        .MakeV6Key()
        .Jump("has key")
        .Label("v4 key")
        .MakeV4Key()
        .Label("has key")
        .If(HopLimit, Above, 1, "may go on").Move(Length, 0)
        .Label("may go on");

    private static Assembler MakeV6Key(this Assembler code) => code
        .LoadBigEndian(Length, Stack, Ip + 4).Do(Add, Length, IpHeader.V6Size).Load(U8, HopLimit, Stack, Ip + 7)
        .Mask(HeaderKey.V6Mask)
        .Restore(R0, Protocol).If(R0, Equal, IpProtocol.Tcp, "has key").If(R0, Equal, IpProtocol.Udp, "has key")
        .Save(Ip + IpHeader.V6Size, 0);

    // A ones' complement sum is the same in either byte order (RFC 1071).
    private static Assembler MakeV4Key(this Assembler code)
    {
        code.Move(R0, 0);
        for (var at = 0; at < IpHeader.V4Size; at += sizeof(uint))
        {
            code.Load(U32, R1, Stack, Ip + at).Do(Add, R0, R1);
        }

        return code
            .Fold().Fold().Fold().Move(Length, 0).If(R0, NotEqual, 0xFFFF, "summed").LoadBigEndian(Length, Stack, Ip + 2)
            .Label("summed")
            .Load(U8, HopLimit, Stack, Ip + 8)
            .Mask(HeaderKey.V4Mask).Clear(Ip + IpHeader.V4Size + HeaderKey.PortsSize);
    }

    private static Assembler Fold(this Assembler code) => code.Move(R1, R0).Do(ShiftRight, R1, 16).Do(And, R0, 0xFFFF).Do(Add, R0, R1);

    private static Assembler Mask(this Assembler code, ReadOnlySpan<byte> mask)
    {
        for (var at = 0; at < mask.Length; at += sizeof(long))
        {
            code.Restore(R0, Ip + at).LoadConstant(R1, BitConverter.ToInt64(mask[at..])).Do(And, R0, R1).Save(Ip + at, R0);
        }

        return code;
    }

    private static Assembler Clear(this Assembler code, int from) => from == 0 ? code : code.Save(from, 0).Clear(from + sizeof(long));

    // From here on, a frame that goes to the ring holds back the rest of its flow.
    private static Assembler FindWay(this Assembler code, SharedMaps maps) => code
        .LookUp(maps.Keys, Key, "ring").Load(U32, R0, R0, 0).Save(Index, R0).Store(U32, Note, SharedMaps.NoteSlot, R0)
        .LookUp(maps.Slots, Index, "ring").Move(Way, R0)
        .Store(U32, Note, SharedMaps.NoteVerdict, ForwardProgram.HoldBack);

    private static Assembler AwaitWorker(this Assembler code, SharedMaps maps) => code
        .Load(U64, R0, Way, Slot.WaitsForAt).If(R0, Equal, 0, "in order")
        .Load(U16, R0, Way, Slot.RingAt).Save(Index, R0).LookUp(maps.Rings, Index, "ring")
        .Load(U64, R0, R0, Progress.FinishedAt).Load(U64, R1, Way, Slot.WaitsForAt).If(R0, AtMost, R1, "ring")
        .Store(U64, Way, Slot.WaitsForAt, 0)
        .Label("in order");

    // A large UDP frame may be a tunnel's, whose segments' size cannot be told from here.
    private static Assembler CheckSizeAndCount(this Assembler code) => code
        .Load(U32, R0, Frame, FrameLength).Do(Subtract, R0, Ethernet.HeaderSize).If(R0, NotEqual, Length, "ring").If(Length, Equal, 0, "ring")
        .Load(U32, R0, Frame, SegmentSize).If(R0, NotEqual, 0, "large")
        .Load(U16, R0, Way, Slot.MtuAt).If(Length, Above, R0, "ring").Jump("count")
        .Label("large")
        .Restore(R0, Protocol).If(R0, NotEqual, IpProtocol.Tcp, "ring")
        .CheckAndCountSegments()
        .Label("count")
        .Move(R0, 1).AtomicAdd(Way, Slot.PacketsAt, R0).Do(Add, Length, Ethernet.HeaderSize).AtomicAdd(Way, Slot.BytesAt, Length);

    // R1 is the size of the headers that each segment repeats, R2 of its payload, and R3 the number of segments after the first.
    private static Assembler CheckAndCountSegments(this Assembler code) => code
        .Move(R1, Frame).Restore(R2, HeaderSize).Do(Add, R2, Ethernet.HeaderSize + 12).Point(R3, Stack, Index).Move(R4, 1).Call(Helper.LoadBytes).If(R0, NotEqual, 0, "ring")
        .Load(U8, R1, Stack, Index).Do(ShiftRight, R1, 4).Do(ShiftLeft, R1, 2).Restore(R0, HeaderSize).Do(Add, R1, R0).If(Length, AtMost, R1, "ring")
        .Load(U32, R2, Frame, SegmentSize).Move(R3, R1).Do(Add, R3, R2).Load(U16, R0, Way, Slot.MtuAt).If(R3, Above, R0, "ring")
        .Point(R3, Length, -1).Do(Subtract, R3, R1).Do(Divide, R3, R2).If(R3, Above, MostSegments - 1, "ring")
        .AtomicAdd(Way, Slot.ExtraFramesAt, R3).Do(Add, R1, Ethernet.HeaderSize).Do(Multiply, R3, R1).AtomicAdd(Way, Slot.ExtraBytesAt, R3);
}
