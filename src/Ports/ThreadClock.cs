using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports;

public static class ThreadClock
{
    private const int ThreadProcessorClock = 3;

    /// <summary>How long the calling thread has run on a core.</summary>
    public static unsafe TimeSpan ProcessorTime
    {
        get
        {
            var time = stackalloc long[2];
            Syscalls.Check(Syscalls.ReadClock(ThreadProcessorClock, time), "reading a thread's processor time");
            return TimeSpan.FromSeconds(time[0]) + TimeSpan.FromTicks(time[1] / TimeSpan.NanosecondsPerTick);
        }
    }
}
