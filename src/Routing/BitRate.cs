using System.Globalization;

namespace NHubRouter.Routing;

/// <summary>A rate of traffic or a link's capacity.</summary>
/// <param name="BitsPerSecond">The rate in bits a second.</param>
public readonly record struct BitRate(double BitsPerSecond)
{
    private const string Prefixes = "kMGT";

    /// <summary>The rate in bytes a second, as traffic-engineering LSAs carry it.</summary>
    public double BytesPerSecond => BitsPerSecond / 8;

    /// <summary>Makes a rate from bytes a second.</summary>
    public static BitRate FromBytesPerSecond(double bytes) => new(bytes * 8);

    /// <summary>
    /// Reads a rate such as <c>40Mbit/s</c>, <c>1.5 Gbps</c>, <c>64kbit</c> or <c>10M</c>. A bare number has no unit and is refused.
    /// </summary>
    public static bool TryParse(string text, out BitRate rate)
    {
        rate = default;
        var span = text.AsSpan().Trim();
        var end = span.LastIndexOfAnyInRange('0', '9') + 1;
        var unit = span[end..].TrimStart();
        if (unit.IsEmpty || !double.TryParse(span[..end], NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
        {
            return false;
        }

        var power = Prefixes.AsSpan().IndexOf(unit[..1], StringComparison.OrdinalIgnoreCase) + 1;
        var rest = (power > 0 ? unit[1..] : unit).ToString();
        rate = new BitRate(value * Math.Pow(1000, power));

        // A capital B means bytes, so the short forms are matched by case.
        var isBits = rest is "" or "b" or "bps" or "b/s" || rest.ToLowerInvariant() is "bit" or "bit/s" or "bits/s";
        return isBits && value >= 0 && double.IsFinite(rate.BitsPerSecond);
    }

    /// <summary>The rate for people, rounded to about four digits: <c>40 Mbit/s</c>.</summary>
    public override string ToString()
    {
        var value = BitsPerSecond;
        var power = 0;
        for (; value >= 1000 && power < Prefixes.Length; power++)
        {
            value /= 1000;
        }

        var prefix = power == 0 ? "" : Prefixes.Substring(power - 1, 1);
        return string.Create(CultureInfo.InvariantCulture, $"{Math.Round(value, value < 100 ? 2 : 1)} {prefix}bit/s");
    }
}
