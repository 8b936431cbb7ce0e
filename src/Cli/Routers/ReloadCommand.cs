using System.CommandLine;
using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Routers;

/// <summary><c>nhub reload</c>: has a router read its configuration again.</summary>
internal static class ReloadCommand
{
    public static Command Create()
    {
        var command = new Command("reload", "Apply a router's changed configuration file, keeping its adjacencies; a bad file changes nothing");
        var router = new RouterChoice(command);
        return command.WithExamples("nhub reload --socket /run/nhub/r0.sock", "nhub reload Denver").Runs(async invocation =>
        {
            var outcome = await router.Find(invocation).AskAsync(client => client.ReloadAsync(invocation.Cancellation));
            invocation.Write(outcome, () => invocation.WriteLine(outcome.Message));
            return ExitCode.Done;
        });
    }
}
