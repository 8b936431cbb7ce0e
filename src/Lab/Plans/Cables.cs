using System.Numerics;
using NHubRouter.Lab.Traffic;
using NHubRouter.Planning;
using NHubRouter.Planning.Files;
using NHubRouter.Routing;

namespace NHubRouter.Lab.Plans;

/// <summary>A two-way link whose directions may differ in capacity and delay.</summary>
internal sealed record Cable(LabLink Link, BitRate ReverseCapacity)
{
    /// <summary>Null where it is the same both ways.</summary>
    public TimeSpan? ReverseDelay { get; init; }
}

/// <summary>Makes a topology's links into what a lab can run: two-way, with OSPF's costs, and slow enough for one machine.</summary>
internal static class Cables
{
    /// <summary>Below this, OSPF's own packets would fill a link.</summary>
    public static readonly BitRate Slowest = new(250e3);

    private const int MaxCost = ushort.MaxValue;

    // When the busiest link of a backbone overflows, the mean link is about this full.
    private const double MeanUtilization = 0.3;

    /// <summary>
    /// The packets a second, summed over all hops, that a lab may ask of two cores. Among many routers each packet wakes one,
    /// and so costs more.
    /// </summary>
    public static double PacketBudget(int routers) => 40_000 * Math.Min(1, 36.0 / routers);

    public static List<Cable> Of(Topology topology, List<string> notes)
    {
        var unit = topology.Unit?.BitsPerSecond ?? 1;
        var links = topology.Links.Where(link => link.From != link.To).ToList();
        var divisor = CostDivisor([.. links.SelectMany(link => new[] { link.Cost, link.ReverseCost ?? link.Cost })], notes);
        var cables = new List<Cable>();
        var unpaired = new List<int>();
        foreach (var link in links)
        {
            var capacity = new BitRate(link.Capacity * unit);
            var place = link.ReverseCost is null
                ? unpaired.FindIndex(cable => cables[cable].Link.From == link.To && cables[cable].Link.To == link.From)
                : -1;
            if (place >= 0)
            {
                cables[unpaired[place]] = new(cables[unpaired[place]].Link with { ReverseCost = Cost(link.Cost) }, capacity)
                {
                    ReverseDelay = DelayOf(link),
                };
                unpaired.RemoveAt(place);
                continue;
            }

            if (link.ReverseCost is null)
            {
                unpaired.Add(cables.Count);
            }

            var reverseCost = link.ReverseCost is { } back ? Cost(back) : MaxCost;
            var forward = new LabLink(link.From, link.To, capacity, Cost(link.Cost), reverseCost, Mtu: null)
            {
                Quality = new() { Delay = DelayOf(link) ?? TimeSpan.Zero },
            };
            cables.Add(new Cable(forward, capacity));
        }

        if (links.Count(link => link.Delay > LinkQuality.LongestDelay) is > 0 and var tooLong)
        {
            notes.Add($"the delays of {tooLong} links were cut to {LinkQuality.LongestDelay.TotalSeconds} s, the most that a lab runs");
        }

        if (unpaired.Count > 0)
        {
            notes.Add($"{unpaired.Count} one-way links were given a way back at the highest cost, since OSPF needs both directions");
        }

        return cables;

        int Cost(long cost) => (int)Math.Clamp(Math.Round(cost / divisor), 1, MaxCost);
    }

    /// <summary>A round factor, at most 1, with which an overloaded network stays within the packet budget.</summary>
    public static double FittingScale(IEnumerable<Cable> cables, int routers)
    {
        var total = cables.Sum(cable => cable.Link.Capacity.BitsPerSecond + cable.ReverseCapacity.BitsPerSecond);
        var excess = total * MeanUtilization / (PacketBudget(routers) * TrafficSettings.UsualFrameSize * 8);
        var power = Math.Pow(10, Math.Floor(Math.Log10(excess)));
        double[] steps = [1, 1.5, 2, 3, 4, 5, 7.5, 10, 15];
        return excess <= 1 ? 1 : 1 / (power * steps.First(step => step * power >= excess));
    }

    public static List<Cable> Scaled(List<Cable> cables, double scale, List<string> notes)
    {
        if (scale != 1)
        {
            var change = scale < 1 ? $"divided by {1 / scale:#,0.###}" : $"multiplied by {scale:#,0.###}";
            notes.Add($"capacities and demands are {change}; --scale sets another factor");
        }

        var slow = cables.Count(cable =>
            Math.Min(cable.Link.Capacity.BitsPerSecond, cable.ReverseCapacity.BitsPerSecond) * scale < Slowest.BitsPerSecond);
        if (slow > 0)
        {
            notes.Add($"{slow} of {cables.Count} links were raised to {Slowest}, the least that a lab runs");
        }

        return cables.ConvertAll(cable =>
            cable with { Link = cable.Link with { Capacity = Scale(cable.Link.Capacity) }, ReverseCapacity = Scale(cable.ReverseCapacity) });

        BitRate Scale(BitRate rate) => new(Math.Clamp(Math.Round(rate.BitsPerSecond * scale), Slowest.BitsPerSecond, 1e14));
    }

    private static TimeSpan? DelayOf(TopologyLink link) => link.Delay > LinkQuality.LongestDelay ? LinkQuality.LongestDelay : link.Delay;

    private static double CostDivisor(List<long> costs, List<string> notes)
    {
        var highest = costs.DefaultIfEmpty(1).Max();
        var common = (long)costs.Aggregate(BigInteger.Zero, (soFar, cost) => BigInteger.GreatestCommonDivisor(soFar, cost));
        if (highest <= MaxCost || highest / common <= MaxCost)
        {
            return highest <= MaxCost ? 1 : common;
        }

        notes.Add($"costs were scaled down to OSPF's limit of {MaxCost} and rounded, which may change ties between paths");
        return (double)highest / MaxCost;
    }
}
