using System.Buffers.Binary;
using NHubRouter.ControlPlane.Ospf;
using NHubRouter.Forwarder.Local;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Interfaces;

/// <summary>The addresses at the two ends of an adjacency.</summary>
internal readonly record struct LinkEnds(IpAddress Own, IpAddress Neighbor);

/// <summary>
/// Measures the delay of each link that has none configured, and has it flooded. It uses ICMP echoes, which a neighbor of any
/// make answers: a few quick ones when an adjacency forms, and then one every ten seconds.
/// </summary>
internal sealed class DelayMeters(LocalStack stack, OspfRouting ospf, Random random)
{
    private const int QuickProbes = 4;
    private const int MostUnanswered = 4;
    private static readonly TimeSpan ShortestInterval = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan LongestInterval = TimeSpan.FromSeconds(10);

    private readonly Dictionary<int, LinkProber> meters = [];
    private TimeSpan nextProbe = Deadline.Never;

    public void Set(ActivePort port, TimeSpan now)
    {
        if (port.Config.Ospf.Passive || port.Config.Delay is not null)
        {
            Remove(port.Number);
            return;
        }

        meters.TryAdd(port.Number, new LinkProber());
        ospf.SetMeasuredDelay(port.Number, meters[port.Number].Filter.Delay, now);
        FollowNeighbors(now);
    }

    public void Remove(int port) => meters.Remove(port);

    /// <summary>Starts afresh on each port whose adjacency is new, since it may lead another way than the last.</summary>
    public void FollowNeighbors(TimeSpan now)
    {
        foreach (var (port, meter) in meters)
        {
            var ends = ospf.FindAdjacency(port);
            if (ends != meter.Ends)
            {
                meter.Restart(ends, now);
                nextProbe = Deadline.Earliest(nextProbe, meter.ProbeAt);
            }
        }
    }

    /// <summary>Takes an echo reply from its identifier on. Only the neighbor can know a probe's random cookie.</summary>
    public void ReceiveEchoReply(ReadOnlySpan<byte> echoed, TimeSpan now)
    {
        if (!BinaryPrimitives.TryReadInt64BigEndian(echoed, out var cookie))
        {
            return;
        }

        foreach (var (port, meter) in meters)
        {
            if (meter.TakeProbe(cookie) is { } probe && meter.Filter.Add(now - probe.SentAt))
            {
                ospf.SetMeasuredDelay(port, meter.Filter.Delay, now);
            }
        }
    }

    public TimeSpan Poll(TimeSpan now)
    {
        if (now < nextProbe)
        {
            return nextProbe;
        }

        nextProbe = Deadline.Never;
        foreach (var (port, meter) in meters)
        {
            if (meter.Ends is { } ends && meter.ProbeAt <= now)
            {
                SendProbe(port, meter, ends, now);
            }

            nextProbe = Deadline.Earliest(nextProbe, meter.ProbeAt);
        }

        return nextProbe;
    }

    private void SendProbe(int port, LinkProber meter, LinkEnds ends, TimeSpan now)
    {
        var probe = new EchoProbe(random.NextInt64(), now);
        Span<byte> cookie = stackalloc byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(cookie, probe.Cookie);
        stack.SendEcho(port, ends.Own, ends.Neighbor, cookie);
        meter.NoteSent(probe);
    }

    private readonly record struct EchoProbe(long Cookie, TimeSpan SentAt);

    private sealed class LinkProber
    {
        private readonly List<EchoProbe> unanswered = [];
        private int quickProbesLeft;
        private TimeSpan interval;

        public DelayFilter Filter { get; private set; } = new();

        public LinkEnds? Ends { get; private set; }

        public TimeSpan ProbeAt { get; private set; } = Deadline.Never;

        public void Restart(LinkEnds? ends, TimeSpan now)
        {
            Ends = ends;
            Filter = new DelayFilter();
            ProbeAt = ends is null ? Deadline.Never : now;
            unanswered.Clear();
            quickProbesLeft = QuickProbes;
            interval = ShortestInterval;
        }

        public void NoteSent(EchoProbe probe)
        {
            unanswered.Add(probe);
            if (unanswered.Count > MostUnanswered)
            {
                unanswered.RemoveAt(0);
            }

            // The intervals grow by steps, so that a busy start does not set the estimate for long.
            if (quickProbesLeft > 0)
            {
                quickProbesLeft--;
            }
            else
            {
                interval = 2 * interval < LongestInterval ? 2 * interval : LongestInterval;
            }

            ProbeAt = probe.SentAt + interval;
        }

        public EchoProbe? TakeProbe(long cookie)
        {
            var index = unanswered.FindIndex(probe => probe.Cookie == cookie);
            if (index < 0)
            {
                return null;
            }

            var found = unanswered[index];
            unanswered.RemoveAt(index);
            return found;
        }
    }
}
