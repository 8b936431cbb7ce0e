using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab link</c>: breaks, mends and impairs links.</summary>
internal sealed class LabLinkCommand
{
    private readonly Argument<string> first = new("A") { Description = "The node at one end" };
    private readonly Argument<string> second = new("B") { Description = "The node at the other" };
    private readonly Argument<string?> state = new("STATE") { Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<bool> silent = new("--silent") { Description = "With down: lose every frame, but keep the carrier" };
    private readonly Option<TimeSpan?> delay = Options.Duration("--delay", "The delay each way, such as 20ms");
    private readonly Option<TimeSpan?> jitter = Options.Duration("--jitter", "How far each frame's delay may lie above or below that");
    private readonly Option<double?> loss = Options.Number("--loss", "The share of the frames that is lost each way, such as 1%", 0, 1);
    private readonly Command command = new("link", "Take the links between two nodes down or up, or set their delay, jitter and loss");
    private readonly LabChoice choice;

    private LabLinkCommand()
    {
        command.Add(first);
        command.Add(second);
        command.Add(state.AcceptOnlyFromAmong("down", "up"));
        command.AddOptions(silent, delay, jitter, loss);
        choice = new LabChoice(command);
    }

    public static Command Create()
    {
        var link = new LabLinkCommand();
        return link.command.WithExamples(
            "nhub lab link Denver 'Kansas City' down",
            "nhub lab link denver kansas-city down --silent",
            "nhub lab link denver kansas-city up",
            "nhub lab link denver kansas-city --delay 30ms --jitter 2ms --loss 1%").Runs(link.RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var wanted = invocation.Get(state);
        var change = ReadChange(invocation);
        var isSilent = invocation.Get(silent);
        if (isSilent && wanted != "down")
        {
            throw new InputException("--silent goes with down; up mends a link however it was broken");
        }

        if (wanted is null && change is null)
        {
            throw new InputException("say what to do to the link: down, up, --delay, --jitter or --loss");
        }

        var lab = choice.Find(invocation);
        var from = lab.Plan.Require(invocation.Get(first));
        var to = lab.Plan.Require(invocation.Get(second));
        var count = lab.Plan.PortsBetween(from, to).Count;
        var wasCut = lab.Plan.PortsBetween(from, to)[0].IsCut;
        var isCut = isSilent || (wasCut && wanted != "up");
        if (change is not null || isCut != wasCut)
        {
            PlannedPort Changed(PlannedPort port) => port with { Quality = change?.Invoke(port.Quality) ?? port.Quality, IsCut = isCut };
            lab = await Impairing.ChangeAsync(lab, from, to, Changed, warning => invocation.Warn(warning));
        }

        if (wanted is not null)
        {
            await lab.SetLinksAsync(from, to, up: wanted == "up" || isSilent, invocation.Cancellation);
        }

        var quality = lab.Plan.PortsBetween(from, to)[0].Quality;
        var document = new
        {
            Version = 1,
            From = from.Name,
            To = to.Name,
            State = wanted,
            Silent = isSilent,
            Links = count,
            DelayMs = quality.Delay.TotalMilliseconds,
            JitterMs = quality.Jitter.TotalMilliseconds,
            quality.Loss,
        };
        var newState = isSilent ? "down, with its carrier up" : wanted;
        string?[] facts = [newState is null ? null : $"is {newState}", change is null ? null : $"has {Describe(quality)}"];
        var parallel = count > 1 ? $" ({count} parallel links)" : "";
        invocation.Write(
            document, () => invocation.WriteLine($"{from.Name} ↔ {to.Name} {string.Join(" and ", facts.OfType<string>())}{parallel}."));
        return ExitCode.Done;
    }

    private static string Describe(LinkQuality quality) =>
        $"{quality.Delay.TotalMilliseconds:0.###} ms of delay, {quality.Jitter.TotalMilliseconds:0.###} ms of jitter "
        + $"and {100 * quality.Loss:0.####}% loss, each way";

    /// <summary>Null if no option asks for one.</summary>
    private Func<LinkQuality, LinkQuality>? ReadChange(Invocation invocation)
    {
        var newDelay = invocation.Get(delay);
        var newJitter = invocation.Get(jitter);
        var newLoss = invocation.Get(loss);
        if (newDelay > LinkQuality.LongestDelay || newJitter > LinkQuality.LongestDelay)
        {
            throw new InputException($"--delay and --jitter take up to {LinkQuality.LongestDelay.TotalSeconds}s; a bare number is seconds");
        }

        if (newDelay is null && newJitter is null && newLoss is null)
        {
            return null;
        }

        return old => new LinkQuality(newDelay ?? old.Delay, newJitter ?? old.Jitter, newLoss ?? old.Loss);
    }
}
