using System.Text.RegularExpressions;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>Finds each edge's cost, capacity and delay among its attributes.</summary>
internal sealed partial class LinkAttributeReader
{
    private const double Oc1BitsPerSecond = 51.84e6;

    private readonly InputText input;
    private readonly Attributes graph;
    private readonly string? costAttribute;
    private readonly BitRate? bareUnit;
    private readonly bool anyHasUnit;
    private int bareCapacities;
    private int labelCapacities;
    private string? firstBadDelay;

    public LinkAttributeReader(InputText input, Attributes graph, IReadOnlyList<Attributes> edges, TopologyOptions options)
    {
        this.input = input;
        this.graph = graph;
        costAttribute = ChooseCostAttribute(edges, options.CostAttribute);
        bareUnit = graph.First("capacity_unit") is { } unit ? ReadUnit(unit) : options.CapacityUnit;
        anyHasUnit = edges.Any(edge => edge.First("LinkSpeedRaw") is not null || HasUnit(edge));
    }

    /// <summary>What the capacities are in: bit/s if any edge names a unit, else the graph's own; null if it has none.</summary>
    public BitRate? CapacityUnit => anyHasUnit ? new BitRate(1) : bareUnit;

    /// <summary>The first speed that a label such as "Lit Fibre (10 Gbps)", "2x10GE" or "OC-192c" names.</summary>
    public static double? SpeedInLabel(string label)
    {
        var match = LabelSpeed().Match(label[..Math.Min(label.Length, 200)]);
        var power = 1 + "KMGT".IndexOf(match.Groups["prefix"].Value, StringComparison.OrdinalIgnoreCase);
        var sonet = Group("oc") * Oc1BitsPerSecond;
        var sdh = Group("stm") * 3 * Oc1BitsPerSecond;
        var plain = Group("value") * Math.Pow(1000, power);
        return (sonet ?? sdh ?? plain) * (Group("times") ?? 1);

        double? Group(string name) => Numbers.Parse(match.Groups[name].Value);
    }

    public FileLink Complete(FileLink link, Attributes edge)
    {
        var oneWay = Milliseconds(edge, edge.First("delay", "latency"), graph.First("delay_unit") ?? "ms");
        var roundTrip = Milliseconds(edge, edge.First("rtt"), "ms");
        return link with
        {
            Cost = costAttribute is null ? null : Number(edge, edge.First(costAttribute), "cost"),
            ReverseCost = Number(edge, edge.First("reverse_cost"), "cost"),
            Capacity = Capacity(edge),
            DelayMs = oneWay ?? (roundTrip / 2),
            LengthKm = Length(edge),
        };
    }

    public void Warn()
    {
        if (firstBadDelay is not null)
        {
            input.Warn($"delays such as {firstBadDelay} are no times in s, ms, us or ns, and were left out");
        }

        if (labelCapacities > 0)
        {
            input.Warn($"{labelCapacities} links have a speed only in their label; assumed that it is their capacity");
        }

        if (bareCapacities > 0 && anyHasUnit && bareUnit is null)
        {
            input.Warn($"{bareCapacities} capacities have no unit while others do; assumed bit/s. --capacity-unit sets another");
        }
    }

    private static string? CapacityText(Attributes edge) => edge.First("capacity", "capa", "bandwidth", "bw", "speed");

    private static bool HasUnit(Attributes edge) =>
        CapacityText(edge) is { } text ? Numbers.Parse(text) is null : SpeedInLabels(edge) is not null;

    /// <summary>Programs that need the attribute but do not use it write 0 throughout.</summary>
    private static bool IsAlwaysZero(IReadOnlyList<Attributes> edges, string name) =>
        edges.Select(edge => edge.First(name)).OfType<string>().All(text => Numbers.Parse(text) == 0);

    private static double? SpeedInLabels(Attributes edge)
    {
        var speed = $"{edge.First("LinkSpeed")} {edge.First("LinkSpeedUnits")}";
        string?[] labels = [speed, edge.First("LinkLabel", "label"), edge.First("LinkType"), edge.First("LinkNote")];
        return SpeedInLabel(string.Join("; ", labels.Select(label => label?[..Math.Min(label.Length, 200)])));
    }

    [GeneratedRegex(
        @"(?<![\w.,])((?<times>\d{1,3}) ?[x×*] ?)?(OC-?(?<oc>\d{1,4})|STM-?(?<stm>\d{1,3})"
        + @"|(?<value>\d{1,6}([.,]\d{1,6})?) ?(?<prefix>[KMGT])(bit|bps|b/s|bE|igE|b\b|E\b|\b))",
        RegexOptions.IgnoreCase)]
    private static partial Regex LabelSpeed();

    /// <summary>One attribute serves all edges, since graph tools put a weight on every edge that is no cost beside a metric.</summary>
    private string? ChooseCostAttribute(IReadOnlyList<Attributes> edges, string? asked)
    {
        var present = TopologyOptions.CostAttributes.Where(name => edges.Any(edge => edge.First(name) is not null)).ToList();
        foreach (var name in present.FindAll(name => name != asked && IsAlwaysZero(edges, name)))
        {
            input.Warn($"every {name} is 0, so it was left out");
            present.Remove(name);
        }

        if (asked is not null)
        {
            return present.Contains(asked) ? asked : throw input.Error(0, $"--cost-from: no link has a {asked}");
        }

        if (present is [var chosen, var other, ..] && edges.Any(edge => edge.First(chosen) != edge.First(other)))
        {
            input.Warn($"links have both a {chosen} and a {other}; took the {chosen} for OSPF's cost. --cost-from {other} says otherwise");
        }

        return present.FirstOrDefault();
    }

    private BitRate ReadUnit(string unit) =>
        Units.Rate(unit) ?? throw input.Error(0, $"the capacity unit {InputText.Quote(unit)} is not known; use one such as Mbit/s");

    private double? Number(Attributes edge, string? text, string what) =>
        text is null ? null : Numbers.Require(input, edge.Line, text, what);

    private double? Capacity(Attributes edge)
    {
        if (edge.First("LinkSpeedRaw") is { } raw)
        {
            return Number(edge, raw, "link speed");
        }

        if (CapacityText(edge) is not { } text)
        {
            var speed = SpeedInLabels(edge);
            labelCapacities += speed is null ? 0 : 1;
            return speed;
        }

        if (BitRate.TryParse(text, out var rate))
        {
            return rate.BitsPerSecond;
        }

        if (Units.NamesBytes(text))
        {
            throw input.Error(edge.Line, $"the capacity {InputText.Quote(text)} is in bytes; give it in bits, such as Mbit/s");
        }

        if (LabelSpeed().Match(text) is { Success: true, Index: 0 } && SpeedInLabel(text) is { } named)
        {
            return named;
        }

        bareCapacities++;
        var factor = anyHasUnit ? bareUnit?.BitsPerSecond ?? 1 : 1;
        return Number(edge, text, "capacity") * factor;
    }

    /// <summary>A length in a unit that we do not know, as in a drawing, gives no delay; it does not spoil the file.</summary>
    private double? Length(Attributes edge)
    {
        var (number, unit) = Units.Split(edge.First("dist", "distance", "length") ?? "");
        var length = Numbers.Parse(number) * Units.Kilometers(unit.Length > 0 ? unit : graph.First("distance_unit") ?? "km");
        return length >= 0 ? length : null;
    }

    /// <summary>A delay that cannot be read is left out with a warning, since the link can be planned without it.</summary>
    private double? Milliseconds(Attributes edge, string? text, string usualUnit)
    {
        if (text is null)
        {
            return null;
        }

        var (number, unit) = Units.Split(text);
        var delay = Numbers.Parse(number) * Units.Milliseconds(unit.Length > 0 ? unit : usualUnit);
        if (delay >= 0)
        {
            return delay;
        }

        firstBadDelay ??= $"{InputText.Quote(text)} on line {edge.Line}";
        return null;
    }
}
