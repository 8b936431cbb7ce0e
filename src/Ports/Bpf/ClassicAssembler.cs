using System.Runtime.InteropServices;

namespace NHubRouter.Ports.Bpf;

/// <summary>struct sock_filter. A jump counts the instructions that it skips.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct ClassicInstruction(ushort Code, byte IfTrue, byte IfFalse, int Value);

/// <summary>What a classic filter can ask the kernel about a frame, besides its bytes.</summary>
internal enum FrameProperty
{
    PacketType = 4,
    Interface = 8,
    VlanTag = 44,
    HasVlanTag = 48,
}

/// <summary>Writes classic BPF, which has one register. Unlike an extended program, such a filter needs no CAP_BPF.</summary>
internal sealed class ClassicAssembler : IFrameTests
{
    private const int LoadAbsolute = 0x20, LoadLength = 0x80, JumpClass = 0x05, AtLeast = 0x30, ReturnValue = 0x06;
    private const int FirstProperty = -0x1000;

    private readonly List<(ClassicInstruction Instruction, string? IfTrue, string? IfFalse)> code = [];
    private readonly Dictionary<string, int> labels = [];

    public void Label(string name) => labels.Add(name, code.Count);

    // Written as a test whose two outcomes are alike, so that all jumps have one form.
    public void Jump(string target) => Emit(JumpClass | (int)Condition.Equal, 0, target, target);

    public void IfShorterThan(int length, string target)
    {
        Emit(LoadLength, 0);
        Emit(JumpClass | AtLeast, length, ifFalse: target);
    }

    public void If(OperandSize size, int offset, Condition condition, int value, string target)
    {
        Emit(LoadAbsolute | (int)size, offset);
        if (condition == Condition.NotEqual)
        {
            Emit(JumpClass | (int)Condition.Equal, value, ifFalse: target);
        }
        else
        {
            Emit(JumpClass | (int)condition, value, ifTrue: target);
        }
    }

    public void If(FrameProperty property, Condition condition, int value, string target) =>
        If(OperandSize.U32, FirstProperty + (int)property, condition, value, target);

    /// <summary>Ends the filter, taking the whole frame or none of it.</summary>
    public void Return(bool takesFrame) => Emit(ReturnValue, takesFrame ? int.MaxValue : 0);

    public ClassicInstruction[] Finish() =>
        [.. code.Select((line, at) => line.Instruction with { IfTrue = Distance(at, line.IfTrue), IfFalse = Distance(at, line.IfFalse) })];

    private byte Distance(int from, string? target) => target is null ? default : checked((byte)(labels[target] - from - 1));

    private void Emit(int opcode, int value, string? ifTrue = null, string? ifFalse = null) =>
        code.Add((new((ushort)opcode, 0, 0, value), ifTrue, ifFalse));
}
