using NHubRouter.Ports.Bpf;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.OperandSize;
using static NHubRouter.Ports.Bpf.Operation;
using static NHubRouter.Ports.Bpf.Register;

namespace NHubRouter.Ports.KernelPath;

/// <summary>The traffic-control program that carries out the verdict which <see cref="FilterProgram"/> has left in its note.</summary>
internal static class ForwardProgram
{
    /// <summary>The frame is not the router's alone, and goes on.</summary>
    public const int LeaveToKernel = 0;

    /// <summary>The frame is not in the ring, and has been counted as sent.</summary>
    public const int Forward = 1;

    /// <summary>The frame is in the ring, and the rest of its flow must not overtake it.</summary>
    public const int HoldBack = 2;

    /// <summary>The frame is in the ring. The firewall would drop it next, but takes longer.</summary>
    public const int Discard = 3;

    private const Register Frame = R6, Note = R7, Flow = R8, Verdict = R9, Bytes = R2;

    // The stack.
    private const int Index = -8;

    // Results of a tcx program.
    private const int Next = -1, Drop = 2;

    // Fields of struct __sk_buff.
    private const int Data = 76, DataEnd = 80;

    private const int Ip = Ethernet.HeaderSize, EditedSize = Ip + IpHeader.V4SourceField;

    public static Assembler Write(SharedMaps maps)
    {
        var code = new Assembler();
        code.Move(Frame, R1);
        code.TakeVerdict(maps);
        code.If(Verdict, Equal, Discard, "drop");
        code.Load(U32, R0, Note, SharedMaps.NoteSlot).Save(Index, R0);
        code.LookUp(maps.Slots, Index, otherwise: "drop").Move(Flow, R0);
        code.If(Verdict, Equal, HoldBack, "hold back");

        code.ReachHeaders();
        code.WriteMacAddresses();
        code.LowerHopLimit();
        code.Load(U32, R1, Flow, FlowSlot.InterfaceAt).Move(R2, 0).Call(Helper.Redirect);
        code.Return(R0);

        code.Label("hold back");
        code.Load(U16, R0, Flow, FlowSlot.RingAt).Save(Index, R0).LookUp(maps.Rings, Index, otherwise: "drop");
        code.Load(U64, R0, R0, RingProgress.StartedAt).Store(U64, Flow, FlowSlot.WaitsForAt, R0);
        code.Label("drop");
        code.Return(Drop);
        code.Label("leave");
        code.Return(Next);
        return code;
    }

    private static void TakeVerdict(this Assembler code, SharedMaps maps)
    {
        code.Save(Index, 0).LookUp(maps.Notes, Index, otherwise: "leave").Move(Note, R0);
        code.Load(U32, Verdict, Note, SharedMaps.NoteVerdict).If(Verdict, Equal, LeaveToKernel, "leave");
        code.Store(U32, Note, SharedMaps.NoteVerdict, LeaveToKernel);
    }

    // The headers may lie in a page that the frame only refers to.
    private static void ReachHeaders(this Assembler code)
    {
        code.IfInReach("in reach");
        code.Move(R1, Frame).Move(R2, EditedSize).Call(Helper.PullData);
        code.IfInReach("in reach");
        code.Jump("drop");
        code.Label("in reach");
    }

    private static void IfInReach(this Assembler code, string target)
    {
        code.Load(U32, Bytes, Frame, Data).Load(U32, R3, Frame, DataEnd);
        code.Point(R4, Bytes, EditedSize).If(R4, AtMost, R3, target);
    }

    private static void WriteMacAddresses(this Assembler code)
    {
        code.Load(U64, R0, Flow, FlowSlot.HeaderAt).Store(U64, Bytes, 0, R0);
        code.Load(U32, R0, Flow, FlowSlot.HeaderAt + 8).Store(U32, Bytes, 8, R0);
    }

    // Read low byte first, IPv4's hop limit counts 1 in a checksum (RFC 1624), and IPv6's 0x100. IPv6 has no checksum to make
    // up for that, so the sum that a card may have taken of the whole packet is corrected.
    private static void LowerHopLimit(this Assembler code)
    {
        code.LoadBigEndian(R0, Bytes, Ethernet.TypeField).If(R0, Equal, Ethernet.Ipv4, "v4");
        code.Decrement(Ip + IpHeader.V6HopLimitField);
        code.Move(R1, Frame).Move(R2, ~0x100).Call(Helper.UpdateSum);
        code.Jump("lowered");

        code.Label("v4");
        code.Decrement(Ip + IpHeader.V4HopLimitField);
        code.Load(U16, R0, Bytes, Ip + IpHeader.V4ChecksumField).Do(Add, R0, 1);
        code.If(R0, Below, 0xFFFF, "no carry");
        code.Do(Add, R0, 1);
        code.Label("no carry");
        code.Store(U16, Bytes, Ip + IpHeader.V4ChecksumField, R0);
        code.Label("lowered");
    }

    private static void Decrement(this Assembler code, int at) => code.Load(U8, R0, Bytes, at).Do(Subtract, R0, 1).Store(U8, Bytes, at, R0);
}
