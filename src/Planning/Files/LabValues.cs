using System.Globalization;
using NHubRouter.Routing;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Planning.Files;

/// <summary>The kinds of value in a lab file.</summary>
internal static class LabValues
{
    public static double Number(this YamlInput yaml, YamlNode node) =>
        Numbers.Require(yaml.Source, node.Start.Line, yaml.Text(node), "value");

    public static int WholeNumber(this YamlInput yaml, YamlNode node, string what, int least, int most) =>
        int.TryParse(yaml.Text(node), out var value) && value >= least && value <= most
            ? value
            : throw yaml.Error(node, $"{what} must be a whole number from {least} to {most}, not {InputText.Quote(yaml.Text(node))}");

    public static BitRate Rate(this YamlInput yaml, YamlNode node)
    {
        if (yaml.Text(node) == "0")
        {
            return default;
        }

        if (BitRate.TryParse(yaml.Text(node), out var rate))
        {
            return new BitRate(Numbers.Rate(yaml.Source, node.Start.Line, rate.BitsPerSecond));
        }

        throw yaml.Error(node, $"{InputText.Quote(yaml.Text(node))} is not a rate with a unit, such as 40Mbit/s");
    }

    public static TimeSpan Delay(this YamlInput yaml, YamlNode node)
    {
        var text = yaml.Text(node).ToLowerInvariant();
        var seconds = text switch
        {
            "0" => 0,
            [.. var number, 'u', 's'] => Parse(number) / 1e6,
            [.. var number, 'm', 's'] => Parse(number) / 1e3,
            [.. var number, 's'] => Parse(number),
            _ => double.NaN,
        };
        var longest = LinkQuality.LongestDelay.TotalSeconds;
        return seconds >= 0 && seconds <= longest
            ? TimeSpan.FromTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond))
            : throw yaml.Error(node, $"expected a time of up to {longest}s with its unit, such as 20ms, not {InputText.Quote(text)}");
    }

    public static double Share(this YamlInput yaml, YamlNode node)
    {
        var text = yaml.Text(node);
        var share = text is [.. var percent, '%'] ? Parse(percent) / 100 : Parse(text);
        return share is >= 0 and <= 1
            ? share
            : throw yaml.Error(node, $"expected a share from 0% to 100%, such as 0.1%, not {InputText.Quote(text)}");
    }

    public static bool IsTrue(this YamlInput yaml, YamlNode node) =>
        YamlInput.Flag(yaml.Text(node)) ?? throw yaml.Error(node, $"expected true or false, not {InputText.Quote(yaml.Text(node))}");

    public static string Word(this YamlInput yaml, YamlNode node, params string[] words)
    {
        var word = yaml.Text(node).ToLowerInvariant();
        return words.Contains(word) ? word : throw yaml.Error(node, $"expected {string.Join(" or ", words)}, not {InputText.Quote(word)}");
    }

    /// <summary>NaN, which fails every comparison, if the text is no number.</summary>
    private static double Parse(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : double.NaN;
}
