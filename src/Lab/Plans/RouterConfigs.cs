using System.Text.RegularExpressions;
using NHubRouter.Management.Configuration;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Plans;

/// <summary>Writes the configuration of a lab's nhubd routers.</summary>
internal static partial class RouterConfigs
{
    public const int HelloSeconds = 1;
    public const int DeadSeconds = 4;

    /// <param name="usualIo">For the ports whose I/O the plan leaves open.</param>
    public static string Write(PlannedNode router, string controlSocket, string? usualIo = null) => Yaml.Write(Yaml.Merge(
        Yaml.Map(
            ("version", Yaml.Plain(RouterConfig.CurrentVersion)),
            ("name", Yaml.Quoted(router.Name)),
            ("router-id", router.RouterId!),
            ("loopback", Yaml.List(router.Addresses)),
            ("control-socket", Yaml.Quoted(controlSocket)),
            ("workers", "1"),
            ("interfaces", new YamlSequenceNode(router.Ports.Select(port => SetQuality(Interface(port, usualIo), port)))),
            ("ospf", Yaml.Map(("hello", $"{HelloSeconds}s"), ("dead", $"{DeadSeconds}s"), ("load-interval", "1.2s"))),
            ("steering", Yaml.Map(("recheck", "2s")))),
        Yaml.Read(router.Settings)));

    /// <exception cref="InputException">A router would refuse its configuration.</exception>
    public static void Check(LabPlan plan, string path)
    {
        foreach (var router in plan.OwnRouters)
        {
            try
            {
                ConfigReader.Parse("config", Write(router, "/run/nhub/check.sock"));
            }
            catch (InputException refusal)
            {
                // The line is one of the generated file, which the user has never seen.
                throw InputException.At(path, 0, $"the settings of {InputText.Quote(router.Name)}: {Place().Replace(refusal.Message, "")}");
            }
        }
    }

    /// <summary>Writes a port's delay, jitter and loss into its entry. A host cannot impair, so its router does both directions.</summary>
    public static YamlMappingNode SetQuality(YamlMappingNode entry, PlannedPort port)
    {
        var quality = port.IsCut ? port.Quality with { Loss = 1 } : port.Quality;
        var (delay, jitter, loss) = quality;
        entry.Children.Remove("delay");
        entry.Children.Remove("impair");
        if (delay > TimeSpan.Zero && !port.Edge)
        {
            entry.Add("delay", Time(delay)!);
        }

        if (quality != default)
        {
            var impair = Yaml.Map(
                ("delay", Time(delay)),
                ("jitter", Time(jitter)),
                ("loss", Yaml.Plain(loss > 0 ? $"{100 * loss:0.########}%" : null)),
                ("received", Yaml.Plain(port.Edge ? "true" : null)));
            entry.Add("impair", impair.OnOneLine());
        }

        return entry;

        static YamlNode? Time(TimeSpan time) => Yaml.Plain(time > TimeSpan.Zero ? $"{time.TotalMilliseconds:0.####}ms" : null);
    }

    private static YamlMappingNode Interface(PlannedPort port, string? usualIo) => Yaml.Map(
        ("name", port.Name),
        ("addresses", Yaml.List(port.Addresses)),
        ("edge", Yaml.Plain(port.Edge ? "true" : null)),
        ("tap", Yaml.Plain(port.Tap ? "true" : null)),
        ("capacity", Yaml.Plain(port.Capacity is { } capacity ? $"{capacity / 1e6:0.######}Mbit/s" : null)),
        ("shape", Yaml.Plain(port.Shape ? "true" : null)),
        ("io", Yaml.Plain(port.Tap ? null : port.Io ?? usualIo)),
        ("ospf", port.Edge
            ? null
            : Yaml.Map(("network", port.Broadcast ? "broadcast" : "point-to-point"), ("cost", Yaml.Plain(port.Cost)))));

    [GeneratedRegex(@"^config(:\d+)?: ")]
    private static partial Regex Place();
}
