using System.Runtime.InteropServices;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports;

/// <summary>The calling thread's claim on a core that others want too. Linux keeps it for each thread.</summary>
public static unsafe class ThreadWeight
{
    private const int OfProcess = 0;
    private const int CallingThread = 0;
    private const ulong KeepPolicy = 0x08;

    public static int Nice => Syscalls.GetPriority(OfProcess, CallingThread);

    /// <summary>False if it is refused: a lower value needs CAP_SYS_NICE or RLIMIT_NICE.</summary>
    /// <param name="nice">Sets its share.</param>
    /// <param name="slice">From Linux 6.12 on, a thread that wakes goes ahead of one with a longer slice. Zero is the usual one.</param>
    public static bool TrySet(int nice, TimeSpan slice)
    {
        var attributes = new SchedulingAttributes
        {
            Size = (uint)sizeof(SchedulingAttributes),
            Flags = KeepPolicy,
            Nice = nice,
            Runtime = (ulong)slice.TotalNanoseconds,
        };
        return Syscalls.SetOwnScheduling(&attributes) == 0;
    }

    /// <summary>struct sched_attr.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 48)]
    private struct SchedulingAttributes
    {
        public uint Size;
        public uint Policy;
        public ulong Flags;
        public int Nice;
        public uint Priority;
        public ulong Runtime;
    }
}
