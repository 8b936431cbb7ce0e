using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports;

/// <summary>Lets one thread sleep in the kernel until a frame arrives, a time passes, or another thread wakes it.</summary>
public sealed unsafe class Sleeper : IDisposable
{
    private const int SocketError = 4;

    private readonly Descriptor alarm = new(Syscalls.EventDescriptor(0, Syscalls.CloseOnExec | Syscalls.NonBlocking), "making an event");
    private PollEntry[] entries;
    private int isRung;

    public Sleeper() => entries = [new(alarm.Number)];

    /// <summary>Sets what else ends a sleep; for the sleeping thread only.</summary>
    public void Watch(IEnumerable<int> descriptors) =>
        entries = [new(alarm.Number), .. descriptors.Select(descriptor => new PollEntry(descriptor))];

    /// <summary>Ends the current sleep, or else the next one.</summary>
    public void Wake()
    {
        if (Interlocked.Exchange(ref isRung, 1) == 0)
        {
            var one = 1L;
            var part = new IoVector(&one, sizeof(long));
            Syscalls.Write(alarm.Number, &part, 1);
        }
    }

    public void Sleep(TimeSpan longest)
    {
        var ticks = Math.Max(0, longest.Ticks);
        var (seconds, restTicks) = Math.DivRem(ticks, TimeSpan.TicksPerSecond);
        var timeout = stackalloc long[] { seconds, restTicks * TimeSpan.NanosecondsPerTick };
        fixed (PollEntry* start = entries)
        {
            if (Syscalls.Poll(start, (nuint)entries.Length, timeout, null) <= 0)
            {
                return;
            }
        }

        if (entries[0].Happened != 0)
        {
            long count;
            Syscalls.Read(alarm.Number, &count, sizeof(long));
            Interlocked.Exchange(ref isRung, 0);
        }

        // An interface that went down leaves an error on its sockets, which would end every sleep until it is read. One
        // that cannot be cleared, as on a deleted TAP, is left out from then on.
        foreach (ref var entry in entries.AsSpan())
        {
            var hasError = entry.Happened > PollEntry.Readable;
            if (hasError && !TryClearError(entry.Descriptor))
            {
                entry.Descriptor = -1;
            }
        }
    }

    public void Dispose() => alarm.Dispose();

    private static bool TryClearError(int descriptor)
    {
        int error;
        var size = sizeof(int);
        return Syscalls.GetOption(descriptor, Syscalls.SocketLevel, SocketError, &error, &size) == 0;
    }
}
