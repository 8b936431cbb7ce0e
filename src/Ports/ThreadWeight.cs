using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports;

/// <summary>The calling thread's share of a core that others want too. Linux keeps a nice value for each thread.</summary>
public static class ThreadWeight
{
    private const int OfProcess = 0;
    private const int CallingThread = 0;

    public static int Nice => Syscalls.GetPriority(OfProcess, CallingThread);

    /// <summary>False if it is refused: a lower value needs CAP_SYS_NICE or RLIMIT_NICE.</summary>
    public static bool TrySetNice(int nice) => Syscalls.SetPriority(OfProcess, CallingThread, nice) == 0;
}
