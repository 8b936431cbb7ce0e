using System.CommandLine;
using NHubRouter.Cli.Planning;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Containers;
using NHubRouter.Lab.Traffic;

namespace NHubRouter.Cli.Labs;

/// <summary>The arguments that <c>lab compose</c> and <c>lab export</c> share: a lab, and what its hosts send without end.</summary>
internal sealed class ContainerArguments
{
    private readonly Option<string?> demands = new("--demands")
    {
        Description = "What the hosts send [default: the lab's own demands, or a gravity matrix at 150%]",
        HelpName = "FILE",
    };
    private readonly Option<double?> load =
        Options.Number("--load", "Scale the demands so that shortest paths reach this utilization; 0 sends nothing", 0, 20);
    private readonly LabArguments lab;
    private readonly DemandReading reading;

    public ContainerArguments(Command command)
    {
        lab = new(command);
        command.AddOptions(demands, load);
        reading = new(command);
    }

    /// <param name="name">Null for the file's.</param>
    public ContainerParts Read(Invocation invocation, string? name = null)
    {
        var plan = lab.Plan(invocation, lab.Load(invocation), new() { Name = name });
        var given = reading.Read(invocation, invocation.Get(demands), plan.Source);
        var isSilent = invocation.Get(load) == 0 || (given is null && plan.Hosts.Count() < 2);
        var workload = isSilent ? null : Workload.Of(plan, new() { Demands = given, Load = invocation.Get(load) });
        invocation.Warn([.. given?.Warnings ?? [], .. workload?.Notes ?? []]);
        return new ContainerParts(plan, workload?.Flows ?? []);
    }
}
