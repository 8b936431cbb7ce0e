using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>Collects the nodes and links of any format, checks them, and says what had to be assumed.</summary>
internal sealed class TopologyBuilder(InputText input, string format)
{
    private const double AssumedBitsPerSecond = 1e9;
    private const long FinestCostScale = 1_000_000;
    private const double LongestDelayMs = 1e9;

    private readonly List<TopologyNode> nodes = [];
    private readonly List<Position?> placesOnEarth = [];
    private readonly Dictionary<string, int> ids = [];
    private List<FileLink> links = [];

    public string? Name { get; set; }

    public BitRate? Unit { get; set; }

    /// <summary>Whether the format leaves it open if an entry is one direction or both, so that the entries' reverses decide.</summary>
    public bool DirectionIsOpen { get; set; }

    public int NodeCount => nodes.Count;

    public int LinkCount => links.Count;

    public int? Find(string id) => ids.TryGetValue(id, out var node) ? node : null;

    public int Require(long line, string id) =>
        Find(id) ?? throw input.Error(line, $"there is no node {InputText.Quote(id)}{Spelling.Suggest(id, ids.Keys)}");

    /// <param name="isOnEarth">Whether the position is a longitude and a latitude, and not a place in a drawing.</param>
    public int AddNode(long line, string id, string? name, Position? position, bool isOnEarth = false)
    {
        name = string.IsNullOrWhiteSpace(name) ? id : name.Trim();
        if (nodes.Count == Limits.Nodes || Math.Max(name.Length, id.Length) > Limits.NameLength)
        {
            throw input.Error(line, $"past the limit of {Limits.Nodes:N0} nodes, with names of {Limits.NameLength} characters");
        }

        if (!ids.TryAdd(id, nodes.Count))
        {
            throw input.Error(line, $"the node {InputText.Quote(id)} is defined twice");
        }

        var canBeDrawn = position is { X: > -1e15 and < 1e15, Y: > -1e15 and < 1e15 };
        nodes.Add(new TopologyNode(name, id, canBeDrawn ? position : null));
        placesOnEarth.Add(isOnEarth ? position : null);
        return nodes.Count - 1;
    }

    public void AddLink(long line, FileLink link)
    {
        if (links.Count == Limits.Links)
        {
            throw input.Error(line, $"past the limit of {Limits.Links:N0} links");
        }

        // No route takes a self-loop, so its cost does not matter.
        if (link.From == link.To && link.Cost <= 0)
        {
            link = link with { Cost = 1 };
        }

        CheckCost(line, link.Cost);
        CheckCost(line, link.ReverseCost);
        if (link.Capacity is < 0 or > 1e24 or (> 0 and < 1e-12))
        {
            throw input.Error(line, $"the link's capacity is {link.Capacity}; it must be between 1e-12 and 1e24");
        }

        if ((link.DelayMs ?? link.LengthKm) is < 0 or > LongestDelayMs)
        {
            var figure = link.DelayMs is null ? $"length is {link.LengthKm} km" : $"delay is {link.DelayMs} ms";
            throw input.Error(line, $"the link's {figure}; it must be between 0 and 1e9");
        }

        links.Add(link.Capacity == 0 ? link with { Capacity = null } : link);
    }

    public Topology Build(TopologyOptions options)
    {
        if (nodes.Count == 0)
        {
            throw input.Error(0, $"this {format} file has no nodes");
        }

        SettleDirections(options.Direction);
        Unit ??= options.CapacityUnit;
        var missingCapacity = AssumeCapacity(options.MissingCapacity);
        var costScale = CostScale();
        var hasDegrees = placesOnEarth.TrueForAll(place => place is null || Earth.Holds(place.Value));
        var built = links.ConvertAll(link =>
        {
            var reverseCost = link.IsTwoWay ? Whole(link.ReverseCost ?? link.Cost) : (long?)null;
            var isAssumed = link.Capacity is null || link.CapacityIsAssumed;
            return new TopologyLink(link.From, link.To, Whole(link.Cost), reverseCost, link.Capacity ?? missingCapacity, isAssumed)
            {
                Delay = DelayOf(link, hasDegrees),
            };
        });
        var name = string.IsNullOrWhiteSpace(Name) ? NameOfFile() : Name.Trim();
        var topology = new Topology(name, format, WithUniqueNames(), built)
        {
            Unit = Unit,
            CostScale = costScale,
            Warnings = input.Warnings,
        };
        WarnOfShape(topology);
        return topology;

        long Whole(double? cost) => Math.Max(1, (long)Math.Round((cost ?? 1) * costScale));
    }

    private static string Sample(List<string> names) =>
        string.Join(", ", names.Take(5)) + (names.Count > 5 ? $" and {names.Count - 5} more" : "");

    private string NameOfFile()
    {
        var unpacked = input.Path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? input.Path[..^3] : input.Path;
        return Path.GetFileNameWithoutExtension(unpacked);
    }

    private void CheckCost(long line, double? cost)
    {
        if (cost is <= 0 or > Network.MaxCost)
        {
            throw input.Error(line, $"the link's cost is {cost}; it must be above 0 and at most 2^40");
        }
    }

    /// <summary>
    /// The file's own figure; else the link's length, or the great circle between its ends, at the speed of light in fiber.
    /// </summary>
    private TimeSpan? DelayOf(FileLink link, bool hasDegrees)
    {
        var length = link.LengthKm;
        if (length is null && hasDegrees && placesOnEarth[link.From] is { } from && placesOnEarth[link.To] is { } to)
        {
            length = Earth.Kilometers(from, to);
        }

        var milliseconds = link.DelayMs ?? (length / Units.KilometersPerMillisecond);
        return milliseconds is { } known ? TimeSpan.FromTicks((long)Math.Round(known * TimeSpan.TicksPerMillisecond)) : null;
    }

    private void SettleDirections(LinkDirection asked)
    {
        var between = links.FindAll(link => link.From != link.To);
        var pairs = between.Select(link => (link.From, link.To)).ToHashSet();
        var withReverse = between.Count(link => pairs.Contains((link.To, link.From)));
        if (asked == LinkDirection.Auto && DirectionIsOpen && withReverse > 0)
        {
            asked = withReverse == between.Count ? LinkDirection.OneWay : LinkDirection.TwoWay;
            input.Warn(asked == LinkDirection.OneWay
                ? "every link is also listed in reverse, so each entry was taken for one direction; --links two-way says otherwise"
                : $"{withReverse} of {links.Count} links are also listed in reverse, and were taken for parallel two-way links; "
                    + "--links one-way says otherwise");
        }

        if (asked != LinkDirection.Auto)
        {
            links = links.ConvertAll(link => link with { IsTwoWay = asked == LinkDirection.TwoWay });
            return;
        }

        pairs.UnionWith(between.Where(link => link.IsTwoWay).Select(link => (link.To, link.From)));
        var lone = between.Count(link => !pairs.Contains((link.To, link.From)));
        if (lone > 0)
        {
            input.Warn($"{lone} of {links.Count} links are one-way, with no link back; --links two-way says otherwise");
        }
    }

    private double AssumeCapacity(BitRate? given)
    {
        var known = links.Select(link => link.Capacity).OfType<double>().Order().ToList();
        if (known.Count == links.Count)
        {
            return 0;
        }

        if (known.Count == 0)
        {
            Unit ??= new BitRate(1);
        }

        var unit = Unit?.BitsPerSecond ?? 1;
        var (capacity, origin) = (given, known.Count) switch
        {
            ({ } asked, _) => (asked.BitsPerSecond / unit, "as asked"),
            (_, > 0) => (known[known.Count / 2], "the median of the others"),
            _ => (AssumedBitsPerSecond / unit, "for want of any"),
        };
        var shown = Unit is null ? $"{capacity}" : $"{new BitRate(capacity * unit)}";
        input.Warn($"{links.Count - known.Count} of {links.Count} links have no capacity; assumed {shown}, {origin}");
        return capacity;
    }

    /// <summary>The least power of ten that makes every cost whole, so that paths which tie in the file still tie.</summary>
    private long CostScale()
    {
        var withoutCost = links.Count(link => link.Cost is null);
        if (withoutCost > 0)
        {
            input.Warn(withoutCost == links.Count
                ? "the links have no costs; assumed 1 for each, so paths have the fewest hops"
                : $"{withoutCost} of {links.Count} links have no cost; assumed 1");
        }

        var costs = links.SelectMany(link => new[] { link.Cost, link.ReverseCost }).OfType<double>().ToList();
        var highest = costs.DefaultIfEmpty(1).Max();
        var scale = 1L;
        while (!costs.TrueForAll(cost => IsWhole(cost * scale)))
        {
            if (scale == FinestCostScale || highest * scale * 10 > Network.MaxCost)
            {
                input.Warn($"link costs were rounded to multiples of {1.0 / scale}");
                break;
            }

            scale *= 10;
        }

        return scale;

        static bool IsWhole(double cost) => cost >= 0.5 && Math.Abs(cost - Math.Round(cost)) <= 1e-6;
    }

    private List<TopologyNode> WithUniqueNames()
    {
        var taken = nodes.Select(node => node.Name).ToHashSet();
        var copies = new Dictionary<string, int>();
        var renamed = new List<string>();
        var unique = nodes.ConvertAll(node =>
        {
            if (copies.TryAdd(node.Name, 1))
            {
                return node;
            }

            string name;
            do
            {
                copies[node.Name]++;
                name = $"{node.Name}-{copies[node.Name]}";
            }
            while (!taken.Add(name));
            renamed.Add(name);
            return node with { Name = name };
        });
        if (renamed.Count > 0)
        {
            input.Warn($"repeated node names were made unique: {Sample(renamed)}");
        }

        return unique;
    }

    private void WarnOfShape(Topology topology)
    {
        var loops = links.Count(link => link.From == link.To);
        if (loops > 0)
        {
            input.Warn($"{loops} of the links lead from a node to itself, and carry nothing");
        }

        var withoutDelay = topology.Links.Count(link => link.Delay is null);
        if (withoutDelay > 0 && withoutDelay < links.Count)
        {
            input.Warn($"{withoutDelay} of {links.Count} links have no delay, and no length or places to give one");
        }

        var parts = topology.Components();
        if (parts.Max() > 0)
        {
            var largest = parts.CountBy(part => part).MaxBy(part => part.Value).Key;
            var apart = topology.Nodes.Where((_, node) => parts[node] != largest).Select(node => node.Name).ToList();
            input.Warn($"the network is in {parts.Max() + 1} components, and traffic between them cannot be routed; "
                + $"outside the largest: {Sample(apart)}");
        }
    }
}
