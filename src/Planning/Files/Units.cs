using System.Text.RegularExpressions;
using NHubRouter.Planning.Files.Tables;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Files;

/// <summary>The units of rates, delays and lengths, as files spell them.</summary>
internal static partial class Units
{
    /// <summary>The speed of light in fiber.</summary>
    public const double KilometersPerMillisecond = 200;

    /// <summary>The milliseconds in a unit of time; null for any other word.</summary>
    public static double? Milliseconds(string unit) => unit.ToLowerInvariant() switch
    {
        "ns" or "nsec" or "nsecs" or "nanos" or "nanosecond" or "nanoseconds" => 1e-6,
        "us" or "µs" or "μs" or "usec" or "usecs" or "µsec" or "μsec" or "micros" or "microsecond" or "microseconds" => 1e-3,
        "ms" or "msec" or "msecs" or "millis" or "millisecond" or "milliseconds" => 1,
        "s" or "sec" or "secs" or "second" or "seconds" => 1e3,
        _ => null,
    };

    /// <summary>The kilometers in a unit of length; null for any other word.</summary>
    public static double? Kilometers(string unit) => unit.ToLowerInvariant() switch
    {
        "ft" or "feet" => 0.0003048,
        "m" or "meter" or "meters" or "metre" or "metres" => 1e-3,
        "km" or "kilometers" or "kilometres" => 1,
        "mi" or "mile" or "miles" => 1.609344,
        _ => null,
    };

    /// <summary>The unit that a heading such as "Rate (Mbit/s)", "gbps" or "bwMbps" names.</summary>
    public static BitRate? RateIn(string heading)
    {
        var match = RateUnit().Match(Headings.SplitCamelCase(heading));
        var prefix = match.Groups["prefix"].Value;
        return match.Success && BitRate.TryParse($"1{prefix}bit", out var unit) ? unit : null;
    }

    /// <summary>What a heading says besides its unit of rate.</summary>
    public static string WithoutRate(string heading) => RateUnit().Replace(Headings.SplitCamelCase(heading), " ");

    /// <summary>A unit of rate that a file states on its own: "Mbps", "1 Mbit/s", or a number of bits a second.</summary>
    public static BitRate? Rate(string unit)
    {
        var isRate = BitRate.TryParse(unit, out var rate)
            || BitRate.TryParse($"1{unit}", out rate)
            || BitRate.TryParse($"{unit}bit", out rate);
        return isRate && rate.BitsPerSecond is >= 1 and <= 1e15 ? rate : null;
    }

    /// <summary>A unit of rate without its number: "Mbit/s".</summary>
    public static string Symbol(BitRate unit) => unit.ToString().Split(' ')[1];

    public static bool NamesBytes(string heading) => ByteUnit().IsMatch(heading);

    /// <summary>A text such as "2.5 ms" as its number and its unit, which may be empty.</summary>
    public static (string Number, string Unit) Split(string text)
    {
        var end = text.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        return end == 0 || text[end..] == "." ? (text, "") : (text[..end], text[end..].Trim());
    }

    [GeneratedRegex(
        @"(?<![a-z])((?<prefix>[kmgt]?) ?(bits?(/s|ps|persec)?|bps|b/s)|(?<=[(\[_])(?<prefix>[kmgt])b?(?=[)\]]|$))(?![a-z])",
        RegexOptions.IgnoreCase)]
    private static partial Regex RateUnit();

    [GeneratedRegex(@"(?<![A-Z]{2})Bps|B/s|[(\[][kKMGT]i?B[)\]]|(?i:byte|octet)")]
    private static partial Regex ByteUnit();
}
