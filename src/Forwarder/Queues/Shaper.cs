namespace NHubRouter.Forwarder.Queues;

/// <summary>
/// A rate limit for bytes, kept as the time at which a link of that rate would be free again. All workers that send on a
/// port share one.
/// </summary>
/// <param name="bitsPerSecond">The rate, counted over Ethernet frames without their checksum.</param>
/// <param name="credit">How much idle time may be made up for in a burst. It lets a worker that ran late keep the rate.</param>
public sealed class Shaper(double bitsPerSecond, TimeSpan credit)
{
    // Finer than a TimeSpan's ticks, since a short frame on a fast link takes less than one.
    private const long UnitsPerTick = 256;

    private readonly double unitsPerByte = 8.0 * TimeSpan.TicksPerSecond * UnitsPerTick / bitsPerSecond;
    private long free = long.MinValue / 2;

    public double BitsPerSecond => bitsPerSecond;

    public TimeSpan Credit => credit;

    public TimeSpan FreeAt => new(Volatile.Read(ref free) / UnitsPerTick);

    public TimeSpan TimeFor(int bytes) => new((long)(bytes * unitsPerByte) / UnitsPerTick);

    /// <summary>Allows for frames that the kernel has sent on the same link.</summary>
    public void StayBusyUntil(TimeSpan time)
    {
        var until = time.Ticks * UnitsPerTick;
        var seen = Volatile.Read(ref free);
        while (seen < until && Interlocked.CompareExchange(ref free, until, seen) != seen)
        {
            seen = Volatile.Read(ref free);
        }
    }

    internal void Charge(int bytes, TimeSpan now)
    {
        var earliest = (now - credit).Ticks * UnitsPerTick;
        var cost = (long)(bytes * unitsPerByte);
        long seen;
        do
        {
            seen = Volatile.Read(ref free);
        }
        while (Interlocked.CompareExchange(ref free, Math.Max(seen, earliest) + cost, seen) != seen);
    }
}
