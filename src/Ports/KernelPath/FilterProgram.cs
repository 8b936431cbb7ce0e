using NHubRouter.Ports.Bpf;
using NHubRouter.Wire;
using static NHubRouter.Ports.Bpf.Condition;
using static NHubRouter.Ports.Bpf.OperandSize;
using static NHubRouter.Ports.Bpf.Register;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// The filter of a worker's data socket on one port. This first half copies a frame's headers into the note and sorts the frame, as
/// every program on a port does. The router's data frames go on to the second half, which is Programs/filter.c.
/// </summary>
internal static class FilterProgram
{
    // The registers that outlast calls.
    private const Register Frame = R6, Note = R7;

    // The stack.
    private const int Index = -8;

    // Fields of struct __sk_buff.
    private const int FrameLength = 0, HasVlanTag = 20, VlanTag = 24;

    private const string ToRing = "to the ring";

    public static BpfInstruction[] Write(SharedMaps maps, int ring, IReadOnlyList<MacAddress> ownMacs)
    {
        var code = new Assembler();
        code.Move(Frame, R1);
        code.Save(Index, 0).LookUp(maps.Notes, Index, otherwise: ToRing).Move(Note, R0);
        code.Store(U32, Note, NoteLayout.VerdictAt, NoteLayout.LeaveToKernel);
        code.SkipOtherVlans();
        code.CopyHead();
        FrameSorter.Write(new ExtendedFrameTests(code, Note, NoteLayout.FrameAt, code.IfShorterThan), ownMacs);

        code.Label(FrameSorter.Control).Label(FrameSorter.Foreign);
        code.Return(0);
        code.Label(ToRing).Label(FrameSorter.GroupData);
        code.Return(int.MaxValue);

        code.Label(FrameSorter.Data);
        code.Store(U32, Note, NoteLayout.RingAt, ring);
        code.Move(R1, Frame).Move(R2, Note);
        return [.. code.Finish(), .. CompiledProgram.Link("filter", maps.ByName)];
    }

    private static void IfShorterThan(this Assembler code, int length, string target) =>
        code.Load(U32, R0, Frame, FrameLength).If(R0, Below, length, target);

    private static void SkipOtherVlans(this Assembler code)
    {
        code.Load(U32, R0, Frame, HasVlanTag).If(R0, Equal, 0, "untagged");
        code.Load(U32, R0, Frame, VlanTag).If(R0, SharesBitWith, Ethernet.VlanIdMask, FrameSorter.Foreign);
        code.Label("untagged");
    }

    // After a short frame's end the note has an earlier frame's bytes, so whoever reads it checks the length.
    private static void CopyHead(this Assembler code)
    {
        code.Load(U32, R4, Frame, FrameLength);
        code.If(R4, Below, Ethernet.HeaderSize, FrameSorter.Foreign);
        code.If(R4, Below, NoteLayout.HeadSize, "copy");
        code.Move(R4, NoteLayout.HeadSize);
        code.Label("copy");
        code.Move(R1, Frame).Move(R2, 0).Point(R3, Note, NoteLayout.FrameAt).Call(Helper.LoadBytes);
        code.If(R0, NotEqual, 0, ToRing);
    }
}
