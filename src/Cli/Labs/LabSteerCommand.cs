using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab steer</c>: changes the steering of a running lab.</summary>
internal static class LabSteerCommand
{
    public static Command Create()
    {
        var noPolicies = new Option<bool>("--no-policies") { Description = "Remove all policies, a plan's too" };
        var command = new Command("steer", "Change the steering of all routers, while they run");
        var steering = new SteeringArguments(command);
        command.Add(noPolicies);
        var choice = new LabChoice(command);
        return command.WithExamples(
            "nhub lab steer --algorithm shortest",
            "nhub lab steer --plan plan.json",
            "nhub lab steer --algorithm adaptive --no-policies").Runs(async invocation =>
        {
            var change = steering.Read(invocation);
            change = change with { Routes = change.Routes ?? (invocation.Get(noPolicies) ? [] : null) };
            if (change == new SteeringChange())
            {
                throw new InputException("say what to change, such as --algorithm shortest");
            }

            var lab = choice.Find(invocation);
            await new Resteering(lab).ApplyAsync(change);
            invocation.Write(
                new { Version = 1, Lab = lab.Plan.Name, change.Algorithm, change.Hubs, change.Encapsulation },
                () => invocation.WriteLine($"The routers of {lab.Plan.Name} have their new settings."));
            return ExitCode.Done;
        });
    }
}
