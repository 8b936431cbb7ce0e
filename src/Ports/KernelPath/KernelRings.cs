using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;

namespace NHubRouter.Ports.KernelPath;

/// <summary>
/// Tells the kernel how far one worker has come with its rings and its output queues, so that no frame overtakes one of its flow
/// that waits in either, and that both keep to a port's shaper together.
/// </summary>
internal sealed unsafe class KernelRings(SharedMaps maps, int worker, FlowOffload offload, TimeSpan clockStart)
{
    private const long NanosecondsPerTick = TimeSpan.NanosecondsPerTick;
    private const int Kilobytes64 = 1 << 16;

    private readonly ServedPort?[] byNumber = new ServedPort?[ForwardingState.MaxPorts];
    private ServedPort[] served = [];
    private long round = 1;

    public bool Serves(int port) => byNumber[port] is not null;

    /// <summary>Null unless the kernel may forward from and to the port.</summary>
    public KernelPort? PortOf(int port) => byNumber[port]?.Sockets.KernelPort;

    public void SetPort(int number, WorkerPort? port, PortSettings? settings)
    {
        var isServed = port?.KernelPort is not null && settings is { Impairment: null };
        byNumber[number] = isServed ? new ServedPort(number, port!, settings!.Shaper, settings.Mtu) : null;
        served = [.. byNumber.OfType<ServedPort>()];

        ref var ring = ref RingOf(number);
        ring.RoundStarted = round;
        ring.OutputBusyUntil = long.MaxValue;
        ring.IsEdge = settings?.IsEdge == true ? 1 : 0;
        ring.FirstEntry = worker * maps.EntriesOfWorker;
        ring.FirstLine = worker * maps.LinesOfWorker;
        ring.LineMask = maps.LinesOfWorker - 1;
        if (settings?.Shaper is { } shaper)
        {
            maps.Shapers[number].TimeOf64Kilobytes = (long)Math.Ceiling(Kilobytes64 * 8e9 / shaper.BitsPerSecond);
            maps.Shapers[number].Credit = shaper.Credit.Ticks * NanosecondsPerTick;
        }
    }

    public void BeginRound(TimeSpan now)
    {
        round++;
        foreach (var port in served)
        {
            RingOf(port.Number).RoundStarted = round;
            if (port.Shaper is { } shaper)
            {
                // The kernel is never more than a frame ahead, unless a time namespace has set our clock apart from its own.
                var freeAt = new TimeSpan(Volatile.Read(ref maps.Shapers[port.Number].FreeAt) / NanosecondsPerTick) - clockStart;
                shaper.StayBusyUntil(Times.Earlier(freeAt, now + shaper.TimeFor(2 * port.Mtu)));
            }
        }

        // A frame that was marked with an earlier round has been counted by now.
        Interlocked.MemoryBarrier();
        foreach (var port in served)
        {
            port.Sockets.BeginRound();
        }
    }

    // Outputs come first, since a frame that has left a ring may wait in a queue.
    public void EndRound()
    {
        foreach (var port in served)
        {
            Publish(ref RingOf(port.Number).OutputBusyUntil, BusyUntil(port));
        }

        foreach (var (number, sockets, _, _) in served)
        {
            if (sockets.IsDrained())
            {
                Publish(ref RingOf(number).RoundFinished, round);
            }
            else if (sockets.IsOverflowing())
            {
                // To lose frames is worse than to overtake them, so the flows need not wait, in this round or the next.
                Publish(ref RingOf(number).RoundFinished, round + 2);
            }
        }
    }

    private static void Publish(ref long word, long value)
    {
        if (word != value)
        {
            Volatile.Write(ref word, value);
        }
    }

    private long BusyUntil(ServedPort port)
    {
        if (offload.HasQueue(port.Number))
        {
            return long.MaxValue;
        }

        return port.Shaper is { } shaper ? Math.Max(1, (shaper.FreeAt + clockStart).Ticks) * NanosecondsPerTick : 0;
    }

    private ref RingLayout RingOf(int port) => ref maps.Rings[SharedMaps.RingOf(worker, port)];

    private sealed record ServedPort(int Number, WorkerPort Sockets, Shaper? Shaper, int Mtu);
}
