using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Cli.Labs;

/// <summary>The options that set the steering of all of a lab's routers.</summary>
internal sealed class SteeringArguments
{
    private readonly Option<string> algorithm =
        Options.Choice("--algorithm", "How every router chooses hubs", Algorithms.Names).WithNoDefault();
    private readonly Option<int?> hubs = Options.Integer("--hubs", "The most hubs on a route", 0, SteeringConfig.MaxHubs);
    private readonly Option<string> encapsulation =
        Options.Choice("--encapsulation", "The header that leads packets through hubs", Spelling.All<Encapsulation>()).WithNoDefault();
    private readonly Option<string?> plan = new("--plan")
    {
        Description = "Fix the routes of a file from 'nhub plan --json' as policies; "
            + "other flows take shortest paths unless --algorithm is given",
        HelpName = "FILE",
    };

    public SteeringArguments(Command command) => command.AddOptions(algorithm, hubs, encapsulation, plan);

    public SteeringChange Read(Invocation invocation)
    {
        var routes = invocation.Get(plan) is { } path ? SteeringChange.ReadPlan(InputText.Load(path)) : null;
        var chosen = invocation.Get(algorithm) ?? (routes is null ? null : Algorithms.Shortest);
        return new SteeringChange(chosen, invocation.Get(hubs), invocation.Get(encapsulation)) { Routes = routes };
    }
}
