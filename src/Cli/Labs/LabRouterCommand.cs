using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab router</c>: stops, kills and starts a router.</summary>
internal static class LabRouterCommand
{
    public static Command Create()
    {
        var name = new Argument<string>("ROUTER") { Description = "A router of any make" };
        var action = new Argument<string>("ACTION").AcceptOnlyFromAmong("stop", "kill", "start");
        var command = new Command("router", "Stop a router as planned, kill it as in a crash, or start it again") { name, action };
        var choice = new LabChoice(command);
        return command.WithExamples("nhub lab router Denver kill", "nhub lab router Denver start").Runs(async invocation =>
        {
            var lab = choice.Find(invocation);
            var router = lab.Plan.Require(invocation.Get(name));
            if (router.Kind == NodeKind.Host)
            {
                throw new InputException($"{InputText.Quote(router.Name)} is a host, not a router");
            }

            var process = new RouterProcess(lab, router);
            var isToRun = invocation.Get(action) == "start";
            var isChange = process.IsRunning != isToRun;
            if (isChange)
            {
                await (invocation.Get(action) switch
                {
                    "start" => process.StartAsync(invocation.Cancellation),
                    "stop" => process.StopAsync(),
                    _ => process.KillAsync(),
                });
            }

            var state = isToRun ? "running" : "stopped";
            var document = new { Version = 1, Router = router.Name, State = state, Changed = isChange };
            invocation.Write(document, () => invocation.WriteLine($"{router.Name} {(isChange ? "is" : "was already")} {state}."));
            return ExitCode.Done;
        });
    }
}
