using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports;

/// <summary>Linux keeps a nice value for each thread, and .NET's own priorities do not set it.</summary>
public static class ThreadNiceness
{
    /// <summary>Lets the calling thread yield to the others, which needs no privilege. Where it is refused, nothing changes.</summary>
    public static void Raise(int steps) => _ = Syscalls.Nice(steps);
}
