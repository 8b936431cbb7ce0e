using System.CommandLine;
using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab link</c>: breaks and mends links.</summary>
internal static class LabLinkCommand
{
    public static Command Create()
    {
        var first = new Argument<string>("A") { Description = "The node at one end" };
        var second = new Argument<string>("B") { Description = "The node at the other" };
        var state = new Argument<string>("STATE").AcceptOnlyFromAmong("down", "up");
        var command = new Command("link", "Take the links between two nodes down, or bring them up again") { first, second, state };
        var choice = new LabChoice(command);
        return command.WithExamples(
            "nhub lab link Denver 'Kansas City' down",
            "nhub lab link denver kansas-city up").Runs(async invocation =>
        {
            var lab = choice.Find(invocation);
            var wanted = invocation.Get(state);
            var from = lab.Plan.Require(invocation.Get(first));
            var to = lab.Plan.Require(invocation.Get(second));
            var count = await lab.SetLinksAsync(from, to, wanted == "up", invocation.Cancellation);
            invocation.Write(
                new { Version = 1, From = from.Name, To = to.Name, State = wanted, Links = count },
                () => invocation.WriteLine($"{from.Name} ↔ {to.Name} is {wanted}{(count > 1 ? $" ({count} parallel links)" : "")}."));
            return ExitCode.Done;
        });
    }
}
