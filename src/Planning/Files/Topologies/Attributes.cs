using NHubRouter.Planning.Files.Tables;

namespace NHubRouter.Planning.Files.Topologies;

/// <summary>
/// A node, an edge or a demand in a format with free-form attributes. Names are matched in any letter case. Only the attributes
/// that have a meaning here are kept, cut short, so that a file cannot multiply memory or time with the rest.
/// </summary>
internal sealed class Attributes(long line, Attributes? defaults = null)
{
    private const int LongestValue = 2 * Limits.NameLength;

    private static readonly HashSet<string> Known = new(StringComparer.OrdinalIgnoreCase)
    {
        "id", "label", "name", "Network", "directed",
        "longitude", "lon", "long", "lng", "x", "latitude", "lat", "y", "pos", "position", "geopos",
        "source", "from", "src", "s", "target", "destination", "to", "dst", "t",
        "rate", "demand", "value", "volume", "time", "timestamp",
        "cost", "weight", "metric", "reverse_cost", "capacity", "capa", "bandwidth", "bw", "speed",
        "delay", "latency", "rtt", "dist", "distance", "length", "capacity_unit", "delay_unit", "distance_unit",
        "LinkSpeedRaw", "LinkSpeed", "LinkSpeedUnits", "LinkLabel", "LinkType", "LinkNote",
        "dir", "arrowhead", "arrowtail", "style", "arrow", "sourceArrow", "targetArrow", "isGroup", "may_be_hub",
    };

    private static readonly string[] MeasuredNames =
        ["capacity", "bandwidth", "bw", "speed", "delay", "latency", "rtt", "dist", "distance", "length"];
    private static readonly string[] Qualifiers = ["link", "igp", "ospf", "isis", "propagation", "prop", "max"];

    private readonly Dictionary<string, string> values = [];

    public long Line => line;

    /// <summary>A name may carry its unit or a qualifier, as "delay_ms" and "igpMetric" do.</summary>
    public void Set(string name, string value)
    {
        var text = value.AsSpan().Trim();
        if (text.IsEmpty)
        {
            return;
        }

        var kept = text[..Math.Min(text.Length, LongestValue)].ToString();
        if (Known.TryGetValue(name, out var known))
        {
            values[known] = kept;
        }
        else if (name.Length <= 40 && Interpret(name) is var (meaning, unit))
        {
            var isBare = Numbers.Parse(kept) is not null;
            values[meaning] = isBare ? $"{kept} {unit}".TrimEnd() : kept;
        }
    }

    public void SetPosition(string x, string y)
    {
        Set("x", x);
        Set("y", y);
    }

    public void SetAll(Attributes other)
    {
        foreach (var (name, value) in other.values)
        {
            values[name] = value;
        }
    }

    /// <summary>The value of the first of these names that has one.</summary>
    public string? First(params ReadOnlySpan<string> names)
    {
        foreach (var name in names)
        {
            if (!Known.TryGetValue(name, out var known))
            {
                throw new ArgumentException($"The attribute {name} is not kept.", nameof(names));
            }

            if ((values.GetValueOrDefault(known) ?? defaults?.First(known)) is { } value)
            {
                return value;
            }
        }

        return null;
    }

    private static (string Meaning, string Unit)? Interpret(string name)
    {
        var words = Headings.Words(name).SkipWhile(Qualifiers.Contains).ToArray();
        return words switch
        {
            ["cost" or "metric" or "weight"] => (Headings.Has(name, "igp", "ospf", "isis") ? "metric" : words[0], ""),
            ["reverse", "cost"] => ("reverse_cost", ""),
            ["capacity" or "delay" or "distance", "unit"] => ($"{words[0]}_unit", ""),
            [var measured] when MeasuredNames.Contains(measured) => (measured, ""),
            ["capacity" or "bandwidth" or "bw" or "speed", ..] when Units.RateIn(name) is { } rate => (words[0], Units.Symbol(rate)),
            ["delay" or "latency" or "rtt", var unit] when Units.Milliseconds(unit) is not null => (words[0], unit),
            ["dist" or "distance" or "length", var unit] when Units.Kilometers(unit) is not null => (words[0], unit),
            _ => null,
        };
    }
}
