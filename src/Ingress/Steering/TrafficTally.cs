using System.Runtime.InteropServices;
using NHubRouter.Ingress.Flows;

namespace NHubRouter.Ingress.Steering;

/// <summary>Adds up the traffic of all flows, light and heavy, by exit and tunnel: for the demands, and for the metrics.</summary>
internal sealed class TrafficTally(Exits exits, TunnelTable tunnels)
{
    // The metrics are means over about this long.
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(3);

    private readonly Dictionary<(int Exit, int Tunnel, bool IsSteerable), (long Bytes, long Packets)> counted = [];
    private readonly Dictionary<(Exit Exit, int Tunnel), double> recentBytes = [];
    private TimeSpan flushedAt;
    private int exitsVersionAtFlush;

    /// <summary>The exits that have had traffic lately.</summary>
    public HashSet<Exit> ActiveExits() => [.. recentBytes.Keys.Select(route => route.Exit)];

    /// <summary>To be called for every live flow before each <see cref="Flush"/>.</summary>
    public void Count(in Flow flow, ref FlowMeter meter)
    {
        if (meter.Exit == Exits.None || exits.Version != exitsVersionAtFlush)
        {
            meter.Exit = exits.NumberOf(flow.Key.Destination);
        }

        var traffic = meter.TakeNewTraffic(flow);
        if (traffic.Packets == 0 || meter.Exit == Exits.None)
        {
            return;
        }

        var current = flow.Current;
        var isSteerable = !current.Has(FlowFlags.Pinned) && !flow.IsExpedited;
        ref var sum = ref CollectionsMarshal.GetValueRefOrAddDefault(counted, (meter.Exit, current.Tunnel, isSteerable), out _);
        sum.Bytes += traffic.Bytes;
        sum.Packets += traffic.Packets;
    }

    /// <summary>Hands what has been counted to the steerers.</summary>
    public void Flush(TimeSpan now)
    {
        Fade(Math.Exp(-((now - flushedAt) / Memory)));
        flushedAt = now;
        exitsVersionAtFlush = exits.Version;
        foreach (var ((number, tunnel, isSteerable), (bytes, packets)) in counted)
        {
            var exit = exits[number];
            if (exit.IsHere)
            {
                continue;
            }

            recentBytes[(exit, tunnel)] = recentBytes.GetValueOrDefault((exit, tunnel)) + bytes;
            if (isSteerable)
            {
                exit.Steerer.CountTraffic(exit.Key, bytes, packets);
            }
        }

        counted.Clear();
    }

    /// <summary>Of the recent traffic into the domain: the share that passed a hub, and what that added to the mean delay.</summary>
    public (double Share, TimeSpan AddedDelay) Detoured()
    {
        var total = recentBytes.Values.Sum();
        var share = 0.0;
        var addedDelay = TimeSpan.Zero;
        foreach (var ((exit, tunnel), bytes) in recentBytes)
        {
            if (tunnels.HubsOf(tunnel) is { Count: > 0 } hubs)
            {
                share += bytes / total;
                addedDelay += bytes / total * (exit.Steerer.AddedDelay(exit.Key, hubs) ?? TimeSpan.Zero);
            }
        }

        return (share, addedDelay);
    }

    private void Fade(double kept)
    {
        foreach (var (route, bytes) in recentBytes)
        {
            if (bytes * kept < 1)
            {
                recentBytes.Remove(route);
            }
            else
            {
                CollectionsMarshal.GetValueRefOrNullRef(recentBytes, route) = bytes * kept;
            }
        }
    }
}
