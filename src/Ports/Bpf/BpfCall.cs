using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Bpf;

internal enum ProgramType
{
    SocketFilter = 1,
    TrafficControl = 3,
    Xdp = 6,
}

internal enum Hook
{
    Xdp = 37,
    TcxIngress = 46,
}

/// <summary>The bpf system call.</summary>
internal static unsafe class BpfCall
{
    private const int LoadProgram = 5, CreateLink = 28, UpdateLink = 29;

    public static Descriptor Load(ProgramType type, Assembler program, string name) => Load(type, program.Finish(), name);

    public static Descriptor Load(ProgramType type, BpfInstruction[] code, string name)
    {
        fixed (BpfInstruction* start = code)
        {
            fixed (byte* license = "MIT\0"u8)
            {
                return new(Make(LoadProgram, [Pair((int)type, code.Length), (long)start, (long)license]), $"loading {name}");
            }
        }
    }

    /// <summary>
    /// The program hangs on the link that is returned, so the kernel takes it off when the process ends, however it ends.
    /// </summary>
    public static Descriptor Attach(Descriptor program, KernelLink link, Hook hook, int flags, string name) =>
        new(Make(CreateLink, [Pair(program.Number, link.Index), Pair((int)hook, flags)]), $"attaching {name}");

    /// <summary>Puts another program in the place of an attached one, with no moment between them.</summary>
    public static void Replace(Descriptor attachment, Descriptor program, string name) =>
        Syscalls.Check(Make(UpdateLink, [Pair(attachment.Number, program.Number), 0]), $"replacing {name}");

    public static long Pair(int first, int second) => (uint)first | ((long)second << 32);

    /// <summary>The kernel takes a short union bpf_attr as padded with zeros.</summary>
    public static long Make(int command, ReadOnlySpan<long> attributes)
    {
        fixed (long* start = attributes)
        {
            return Syscalls.Bpf(command, start, attributes.Length * sizeof(long));
        }
    }
}
