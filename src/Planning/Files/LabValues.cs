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

    public static bool IsTrue(this YamlInput yaml, YamlNode node) =>
        YamlInput.Flag(yaml.Text(node)) ?? throw yaml.Error(node, $"expected true or false, not {InputText.Quote(yaml.Text(node))}");

    public static string Word(this YamlInput yaml, YamlNode node, params string[] words)
    {
        var word = yaml.Text(node).ToLowerInvariant();
        return words.Contains(word) ? word : throw yaml.Error(node, $"expected {string.Join(" or ", words)}, not {InputText.Quote(word)}");
    }
}
