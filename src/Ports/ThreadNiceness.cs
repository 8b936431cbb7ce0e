using System.Runtime.InteropServices;

namespace NHubRouter.Ports;

/// <summary>Linux keeps a nice value for each thread, and .NET's own priorities do not set it.</summary>
public static partial class ThreadNiceness
{
    /// <summary>Lets the calling thread yield to the others, which needs no privilege. Where it is refused, nothing changes.</summary>
    public static void Raise(int steps) => _ = Nice(steps);

    [LibraryImport("libc", EntryPoint = "nice")]
    private static partial int Nice(int increment);
}
