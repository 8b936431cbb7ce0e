using System.CommandLine;
using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Routers;

/// <summary><c>nhub show</c>: what a router knows.</summary>
internal static class ShowCommand
{
    public static Command Create()
    {
        var show = new Command("show", "Look into a running router");
        foreach (var topic in ShowTopic.All)
        {
            show.Add(Create(topic));
        }

        return show;
    }

    private static Command Create(ShowTopic topic)
    {
        var command = new Command(topic.Name, topic.Description);
        foreach (var alias in topic.Aliases)
        {
            command.Aliases.Add(alias);
        }

        var router = new RouterChoice(command);
        var usualLimits = $"[default: {ShowTopic.ListedForPeople}, or {ShowTopic.ListedForPrograms} with --json]";
        var limit = Options.Integer("--limit", $"{topic.LimitDescription} {usualLimits}", 1, ShowTopic.MostListed);
        if (topic.LimitDescription is not null)
        {
            command.Add(limit);
        }

        command.WithExamples($"nhub show {topic.Name} Denver", $"nhub show {topic.Name} --socket /run/nhub/r0.sock --json");
        return command.Runs(async invocation =>
        {
            var listed = invocation.Get(limit) ?? (invocation.WantsJson ? ShowTopic.ListedForPrograms : ShowTopic.ListedForPeople);
            var report = await router.Find(invocation).AskAsync(client => topic.AskAsync(client, listed, invocation.Cancellation));
            invocation.Write(report, () => topic.Write(invocation, report));
            return ExitCode.Done;
        });
    }
}
