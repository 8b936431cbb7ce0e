using System.Runtime.InteropServices;

namespace NHubRouter.Ports.Bpf;

/// <summary>R0 is a call's result and R1 to R5 its arguments; the others outlast a call. The stack lies below its pointer.</summary>
internal enum Register : byte
{
    R0, R1, R2, R3, R4, R5, R6, R7, R8, R9, Stack,
}

internal enum OperandSize : byte
{
    U32 = 0x00,
    U16 = 0x08,
    U8 = 0x10,
    U64 = 0x18,
}

internal enum Operation : byte
{
    Add = 0x00,
    Move = 0xB0,
}

/// <summary>Comparisons are unsigned.</summary>
internal enum Condition : byte
{
    Equal = 0x10,
    Above = 0x20,
    SharesBitWith = 0x40,
    NotEqual = 0x50,
    Below = 0xA0,
}

/// <summary>The kernel's functions that our programs call.</summary>
internal enum Helper
{
    LookUp = 1,
    Redirect = 23,
    LoadBytes = 26,
    RedirectToMap = 51,
}

/// <summary>A register or a constant.</summary>
internal readonly record struct Operand(Register? Register, int Value)
{
    public static implicit operator Operand(Register register) => new(register, 0);

    public static implicit operator Operand(int value) => new(null, value);
}

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct BpfInstruction(byte Code, byte Registers, short Offset, int Value)
{
    public const int Size = 8;

    // In the place of a source register.
    private const byte MapByDescriptor = 1 << 4;

    /// <summary>Makes the load of a wide constant that of a map.</summary>
    public BpfInstruction LoadingMap(BpfMap map) => this with { Registers = (byte)(Registers | MapByDescriptor), Value = map.Number };
}

/// <summary>
/// Writes BPF instructions (RFC 9669), with named places to jump to. It is for the short programs that depend on a port's
/// addresses; the long ones are in C.
/// </summary>
internal sealed class Assembler
{
    private const int LoadClass = 0x61, StoreConstantClass = 0x62, StoreClass = 0x63;
    private const int JumpClass = 0x05, ArithmeticClass = 0x07, FromRegister = 0x08;
    private const int LoadWide = 0x18, ToBigEndian = 0xDC, CallHelper = 0x85, ExitProgram = 0x95;

    private readonly List<(BpfInstruction Instruction, string? Target)> code = [];
    private readonly Dictionary<string, int> labels = [];

    public Assembler Label(string name)
    {
        labels.Add(name, code.Count);
        return this;
    }

    public Assembler Do(Operation operation, Register to, Operand operand) => Emit(ArithmeticClass | (int)operation, to, operand);

    public Assembler Move(Register to, Operand operand) => Do(Operation.Move, to, operand);

    public Assembler Point(Register to, Register start, int offset) => Move(to, start).Do(Operation.Add, to, offset);

    /// <summary>Reads memory, in the machine's byte order.</summary>
    public Assembler Load(OperandSize size, Register to, Register start, int offset) => Emit(LoadClass | (int)size, to, start, offset, 0);

    /// <summary>Reads two bytes in the network's order.</summary>
    public Assembler LoadBigEndian(Register to, Register start, int offset) =>
        Load(OperandSize.U16, to, start, offset).Emit(ToBigEndian, to, default, 0, 16);

    public Assembler Store(OperandSize size, Register start, int offset, Operand operand)
    {
        var opcode = (operand.Register is null ? StoreConstantClass : StoreClass) | (int)size;
        return Emit(opcode, start, operand.Register ?? default, offset, operand.Value);
    }

    /// <summary>
    /// Writes a whole word of the stack. Without CAP_PERFMON, the verifiers of some kernels refuse a narrower write into a
    /// word that holds a number.
    /// </summary>
    public Assembler Save(int offset, Operand operand) => Store(OperandSize.U64, Register.Stack, offset, operand);

    public Assembler LoadMap(Register to, BpfMap map)
    {
        code.Add((new BpfInstruction(LoadWide, (byte)to, 0, 0).LoadingMap(map), null));
        return Emit(0, default, default, 0, 0);
    }

    /// <summary>Points R0 at the value for a key on the stack, or jumps if there is none.</summary>
    public Assembler LookUp(BpfMap map, int key, string otherwise)
    {
        LoadMap(Register.R1, map).Point(Register.R2, Register.Stack, key).Call(Helper.LookUp);
        return If(Register.R0, Condition.Equal, 0, otherwise);
    }

    public Assembler If(Register left, Condition condition, Operand right, string target) =>
        Emit(JumpClass | (int)condition, left, right, target);

    public Assembler Jump(string target) => Emit(JumpClass, default, 0, target);

    public Assembler Call(Helper helper) => Emit(CallHelper, default, (int)helper);

    public Assembler Return(Operand result) => Move(Register.R0, result).Emit(ExitProgram, default, 0);

    /// <summary>A jump counts the instructions that it skips.</summary>
    public BpfInstruction[] Finish() => [.. code.Select((line, at) => Resolve(line.Instruction, line.Target, at))];

    private BpfInstruction Resolve(BpfInstruction instruction, string? target, int at) =>
        target is null ? instruction : instruction with { Offset = (short)(labels[target] - at - 1) };

    private Assembler Emit(int opcode, Register to, Operand operand, string? target = null) =>
        Emit(opcode | (operand.Register is null ? 0 : FromRegister), to, operand.Register ?? default, 0, operand.Value, target);

    private Assembler Emit(int opcode, Register to, Register from, int offset, int value, string? target = null)
    {
        code.Add((new((byte)opcode, (byte)(((int)from << 4) | (int)to), (short)offset, value), target));
        return this;
    }
}
