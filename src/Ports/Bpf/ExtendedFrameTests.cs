namespace NHubRouter.Ports.Bpf;

/// <summary>Writes tests on a frame in extended BPF. They use R0.</summary>
/// <param name="code">Where the instructions go.</param>
/// <param name="start">With <paramref name="origin"/> added, it points at the frame.</param>
/// <param name="origin">An offset from <paramref name="start"/>.</param>
/// <param name="ifShorterThan">Writes the test of the frame's length, which each kind of program makes in its own manner.</param>
internal sealed class ExtendedFrameTests(Assembler code, Register start, int origin, Action<int, string> ifShorterThan) : IFrameTests
{
    public void Label(string name) => code.Label(name);

    public void Jump(string target) => code.Jump(target);

    public void IfShorterThan(int length, string target) => ifShorterThan(length, target);

    public void If(OperandSize size, int offset, Condition condition, int value, string target)
    {
        if (size == OperandSize.U16)
        {
            code.LoadBigEndian(Register.R0, start, origin + offset);
        }
        else
        {
            code.Load(size, Register.R0, start, origin + offset);
        }

        code.If(Register.R0, condition, value, target);
    }
}
