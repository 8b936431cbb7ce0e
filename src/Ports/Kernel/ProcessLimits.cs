namespace NHubRouter.Ports.Kernel;

/// <summary>The kernel's limits on this process.</summary>
public static unsafe class ProcessLimits
{
    /// <summary>A port takes up to ten descriptors and more for each queue, and the usual soft limit is 1,024.</summary>
    public static void AllowMostOpenFiles()
    {
        // Words of struct rlimit.
        const int Soft = 0, Hard = 1;
        const int OpenFiles = 7;
        var limits = stackalloc ulong[2];
        if (Syscalls.GetLimit(OpenFiles, limits) == 0)
        {
            limits[Soft] = limits[Hard];
            _ = Syscalls.SetLimit(OpenFiles, limits);
        }
    }
}
