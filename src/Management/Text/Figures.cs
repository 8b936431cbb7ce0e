using NHubRouter.Routing;

namespace NHubRouter.Management.Text;

/// <summary>Measured figures for tables. One that is not known is left blank.</summary>
public static class Figures
{
    public static string Rate(double? bitsPerSecond) => bitsPerSecond is { } rate ? new BitRate(rate).ToString() : "";

    public static string Percent(double? share) => share is null ? "" : $"{share * 100:0.0}%";

    /// <summary>For a figure that was worked out, where even a tiny one means something.</summary>
    public static string FinePercent(double share) => share is > 0 and < 0.01 ? $"{share * 100:G3}%" : Percent(share);

    public static string Delay(double? seconds) =>
        seconds switch { null => "", < 0.01 => $"{seconds * 1000:0.00} ms", _ => $"{seconds * 1000:0.0} ms" };

    public static string Size(long? bytes) =>
        bytes switch { null => "", < 10_000 => $"{bytes} B", < 10_000_000 => $"{bytes / 1e3:0} kB", _ => $"{bytes / 1e6:0} MB" };

    public static string Time(double? seconds) => seconds switch
    {
        null => "",
        < 10 => $"{seconds:0.0} s",
        < 120 => $"{seconds:0} s",
        < 7200 => $"{seconds / 60:0} min",
        < 172_800 => $"{seconds / 3600:0} h",
        _ => $"{seconds / 86_400:0} d",
    };
}
