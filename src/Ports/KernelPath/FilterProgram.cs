using NHubRouter.Forwarder.Offloads;
using NHubRouter.Ports.Bpf;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.OperandSize;
using static NHubRouter.Ports.Bpf.Operation;
using static NHubRouter.Ports.Bpf.Register;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// The filter of a port's data socket. It lets in the router's data frames, but for those that the kernel is to forward. Sockets
/// see a frame before traffic control does, and a filter cannot change it, so this program decides and leaves a note for
/// <see cref="ForwardProgram"/>, which runs next on the same core.
/// </summary>
internal static class FilterProgram
{
    // The registers that outlast calls. The length is the IP header's word for it, or 0 if the header has a fault.
    private const Register Frame = R6, Note = R7, Flow = R8, Length = R9;
    private const Register HopLimit = R5;

    // The stack. The frame's headers are copied to where they become the key.
    private const int Key = -64, Head = Key + HeaderKey.FrameAt, Ip = Key + HeaderKey.IpAt, Index = -72, Protocol = -80, HeaderSize = -88;

    // Fields of struct __sk_buff.
    private const int FrameLength = 0, HasVlanTag = 20, VlanTag = 24, Interface = 40, SegmentSize = 176;

    private const int HeadSize = HeaderKey.Size - HeaderKey.FrameAt;
    private const string ToRing = "to the ring", NotToRing = "not to the ring";

    public static Assembler Write(SharedMaps maps, IReadOnlyList<MacAddress> ownMacs)
    {
        var code = new Assembler();
        code.Move(Frame, R1);
        code.Save(Index, 0).LookUp(maps.Notes, Index, otherwise: ToRing).Move(Note, R0);
        code.SetVerdict(ForwardProgram.LeaveToKernel);
        code.SkipOtherVlans();
        code.CopyHead();
        FrameSorter.Write(new ExtendedFrameTests(code, Stack, Head, code.IfShorterThan), ownMacs);

        code.Label(FrameSorter.Data);
        code.SetVerdict(ForwardProgram.Discard);
        code.SkipIfNoFlowCanMatch(maps);
        code.MakeKey();
        code.FindFlow(maps);
        code.AwaitWorker(maps);
        code.CheckSizeAndCount();
        code.SetVerdict(ForwardProgram.Forward);

        code.Label(NotToRing).Label(FrameSorter.Control).Label(FrameSorter.Foreign);
        code.Return(0);
        code.Label(ToRing).Label(FrameSorter.GroupData);
        code.Return(int.MaxValue);
        return code;
    }

    private static void SetVerdict(this Assembler code, int verdict) => code.Store(U32, Note, SharedMaps.NoteVerdict, verdict);

    private static void IfShorterThan(this Assembler code, int length, string target) =>
        code.Load(U32, R0, Frame, FrameLength).If(R0, Below, length, target);

    private static void SkipOtherVlans(this Assembler code)
    {
        code.Load(U32, R0, Frame, HasVlanTag).If(R0, Equal, 0, "untagged");
        code.Load(U32, R0, Frame, VlanTag).If(R0, SharesBitWith, Ethernet.VlanIdMask, FrameSorter.Foreign);
        code.Label("untagged");
    }

    // Without CAP_PERFMON each write to the stack costs a barrier, so only a short frame has all of its key cleared.
    private static void CopyHead(this Assembler code)
    {
        code.Load(U32, R4, Frame, FrameLength);
        code.If(R4, Below, Ethernet.HeaderSize, FrameSorter.Foreign);
        code.If(R4, Below, HeadSize, "short");
        code.Save(Key, 0).Move(R4, HeadSize).Jump("copy");
        code.Label("short");
        code.ClearFrom(Key);
        code.Label("copy");
        code.Move(R1, Frame).Move(R2, 0).Point(R3, Stack, Head).Call(Helper.LoadBytes);
        code.If(R0, NotEqual, 0, ToRing);
    }

    // A frame with a priority tag stays with the worker, since the kernel would send the tag on.
    private static void SkipIfNoFlowCanMatch(this Assembler code, SharedMaps maps)
    {
        code.LookUp(maps.KeyCount, Index, otherwise: ToRing);
        code.Load(U64, R0, R0, 0).If(R0, Equal, 0, ToRing);
        code.Load(U32, R0, Frame, HasVlanTag).If(R0, NotEqual, 0, ToRing);
    }

    private static void MakeKey(this Assembler code)
    {
        // One word holds the interface's index, in place of the source address, and the Ethernet type.
        code.Load(U16, R1, Stack, Head + Ethernet.TypeField).Do(ShiftLeft, R1, 48);
        code.Load(U32, R0, Frame, Interface).Do(Or, R0, R1);
        code.Save(Key + HeaderKey.InterfaceAt, R0);

        code.LoadBigEndian(R0, Stack, Head + Ethernet.TypeField).If(R0, Equal, Ethernet.Ipv4, "v4 key");
        code.MakeV6Key();
        code.Jump("has key");
        code.Label("v4 key");
        code.MakeV4Key();
        code.Label("has key");

        code.If(HopLimit, Above, 1, "may go on");
        code.Move(Length, 0);
        code.Label("may go on");
    }

    private static void MakeV6Key(this Assembler code)
    {
        code.Save(HeaderSize, IpHeader.V6Size);
        code.LoadBigEndian(Length, Stack, Ip + IpHeader.V6LengthField).Do(Add, Length, IpHeader.V6Size);
        code.Load(U8, HopLimit, Stack, Ip + IpHeader.V6HopLimitField);
        code.Mask(HeaderKey.V6Mask);

        // Only TCP and UDP have their ports in the key.
        code.Load(U8, R0, Stack, Ip + IpHeader.V6NextHeaderField).Save(Protocol, R0);
        code.If(R0, Equal, IpProtocol.Icmpv6, ToRing);
        code.If(R0, Equal, IpProtocol.Tcp, "has key");
        code.If(R0, Equal, IpProtocol.Udp, "has key");
        code.Save(Ip + IpHeader.V6Size, 0);
    }

    private static void MakeV4Key(this Assembler code)
    {
        code.Save(HeaderSize, IpHeader.V4Size);
        code.Load(U8, R0, Stack, Ip + IpHeader.V4ProtocolField).Save(Protocol, R0);

        // A ones' complement sum is the same in either byte order (RFC 1071).
        code.Move(R0, 0);
        for (var at = 0; at < IpHeader.V4Size; at += sizeof(uint))
        {
            code.Load(U32, R1, Stack, Ip + at).Do(Add, R0, R1);
        }

        code.FoldSum().FoldSum().FoldSum();
        code.Move(Length, 0);
        code.If(R0, NotEqual, 0xFFFF, "summed");
        code.LoadBigEndian(Length, Stack, Ip + IpHeader.V4LengthField);
        code.Label("summed");

        code.Load(U8, HopLimit, Stack, Ip + IpHeader.V4HopLimitField);
        code.Mask(HeaderKey.V4Mask);
        code.ClearFrom(Ip + IpHeader.V4Size + HeaderKey.PortsSize);
    }

    private static Assembler FoldSum(this Assembler code) => code.Move(R1, R0).Do(ShiftRight, R1, 16).Do(And, R0, 0xFFFF).Do(Add, R0, R1);

    private static void Mask(this Assembler code, ReadOnlySpan<byte> mask)
    {
        for (var at = 0; at < mask.Length; at += sizeof(long))
        {
            code.Restore(R0, Ip + at).LoadConstant(R1, BitConverter.ToInt64(mask[at..])).Do(And, R0, R1).Save(Ip + at, R0);
        }
    }

    // The key ends where the stack does.
    private static void ClearFrom(this Assembler code, int start)
    {
        for (var at = start; at < 0; at += sizeof(long))
        {
            code.Save(at, 0);
        }
    }

    // From here on, a frame that goes to the ring holds back the rest of its flow.
    private static void FindFlow(this Assembler code, SharedMaps maps)
    {
        code.LookUp(maps.Keys, Key, otherwise: ToRing);
        code.Load(U32, R0, R0, 0).Save(Index, R0).Store(U32, Note, SharedMaps.NoteSlot, R0);
        code.LookUp(maps.Slots, Index, otherwise: ToRing).Move(Flow, R0);
        code.SetVerdict(ForwardProgram.HoldBack);
    }

    // The flow's earlier frames must have left the ring.
    private static void AwaitWorker(this Assembler code, SharedMaps maps)
    {
        code.Load(U64, R0, Flow, FlowSlot.WaitsForAt).If(R0, Equal, 0, "in order");
        code.Load(U16, R0, Flow, FlowSlot.RingAt).Save(Index, R0).LookUp(maps.Rings, Index, otherwise: ToRing);
        code.Load(U64, R0, R0, RingProgress.FinishedAt);
        code.Load(U64, R1, Flow, FlowSlot.WaitsForAt).If(R0, AtMost, R1, ToRing);
        code.Store(U64, Flow, FlowSlot.WaitsForAt, 0);
        code.Label("in order");
    }

    private static void CheckSizeAndCount(this Assembler code)
    {
        code.Load(U32, R0, Frame, FrameLength).Do(Subtract, R0, Ethernet.HeaderSize);
        code.If(R0, NotEqual, Length, ToRing);
        code.If(Length, Equal, 0, ToRing);
        code.Load(U32, R0, Frame, SegmentSize).If(R0, NotEqual, 0, "large");
        code.Load(U16, R0, Flow, FlowSlot.MtuAt).If(Length, Above, R0, ToRing);
        code.Jump("count");

        // A large UDP frame may be a tunnel's, whose segments' size cannot be told from here.
        code.Label("large");
        code.Restore(R0, Protocol).If(R0, NotEqual, IpProtocol.Tcp, ToRing);
        code.CheckAndCountSegments();

        code.Label("count");
        code.Move(R0, 1).AtomicAdd(Flow, FlowSlot.PacketsAt, R0);
        code.Do(Add, Length, Ethernet.HeaderSize).AtomicAdd(Flow, FlowSlot.BytesAt, Length);
    }

    private static void CheckAndCountSegments(this Assembler code)
    {
        const Register Headers = R1, Payload = R2, Extra = R3;

        // The size of the headers that each segment repeats.
        code.Restore(R2, HeaderSize).Do(Add, R2, Ethernet.HeaderSize + Tcp.DataOffsetField);
        code.Move(R1, Frame).Point(R3, Stack, Index).Move(R4, 1).Call(Helper.LoadBytes);
        code.If(R0, NotEqual, 0, ToRing);
        code.Load(U8, Headers, Stack, Index).Do(ShiftRight, Headers, 4).Do(ShiftLeft, Headers, 2);
        code.Restore(R0, HeaderSize).Do(Add, Headers, R0);
        code.If(Length, AtMost, Headers, ToRing);

        // Each segment must fit the next link.
        code.Load(U32, Payload, Frame, SegmentSize);
        code.Move(R3, Headers).Do(Add, R3, Payload);
        code.Load(U16, R0, Flow, FlowSlot.MtuAt).If(R3, Above, R0, ToRing);

        // The segments after the first, and the bytes of their headers.
        code.Point(Extra, Length, -1).Do(Subtract, Extra, Headers).Do(Divide, Extra, Payload);
        code.If(Extra, Above, Segments.MostSegments - 1, ToRing);
        code.AtomicAdd(Flow, FlowSlot.ExtraFramesAt, Extra);
        code.Do(Add, Headers, Ethernet.HeaderSize).Do(Multiply, Extra, Headers);
        code.AtomicAdd(Flow, FlowSlot.ExtraBytesAt, Extra);
    }
}
