using System.CommandLine;
using System.Diagnostics;
using NHubRouter.Input;
using NHubRouter.Lab;

namespace NHubRouter.Cli;

/// <summary><c>nhub lab up</c>: starts a lab.</summary>
internal static class LabUpCommand
{
    public static readonly TimeSpan UsualPatience = TimeSpan.FromMinutes(2);

    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "A lab file, or a topology in any format that 'nhub inspect' reads" };
        var name = new Option<string?>("--name", "--lab") { Description = "The lab's name [default: from the file]", HelpName = "NAME" };
        var io = Options.Choice("--io", "How routers reach their ports [default: auto, or packet without root]", "auto", "xdp", "packet").WithNoDefault();
        var family = Options.Choice("--family", "The addresses to give out; one family halves OSPF's work [default: both, or the lab file's]", "both", "ipv6", "ipv4").WithNoDefault();
        var scale = Options.Number("--scale", "Multiply capacities and demands by this [default: 1 for a lab file, else what two cores can carry]", 1e-12, 1e12);
        var capacity = Options.Rate("--capacity", "For a topology's links that have none, before scaling");
        var timeout = Options.Duration("--timeout", "Give up if routing has not converged by then [default: 2min]");
        var command = new Command("up", "Start a lab, and return once routing has converged") { file, name };
        var steering = new SteeringArguments(command);
        command.AddOptions(io, family, scale, capacity, timeout);
        return command.WithExamples("nhub lab up lab/abilene.yaml", "nhub lab up Geant2012.graphml --name geant --hubs 2 --encapsulation ipip", "nhub lab up net.gml --plan plan.json").Runs(async invocation =>
        {
            var clock = Stopwatch.StartNew();
            var options = new LabOptions
            {
                Name = invocation.Get(name),
                Io = invocation.Get(io),
                Families = invocation.Get(family) switch { "ipv4" => [4], "ipv6" => [6], "both" => [4, 6], _ => null },
                Scale = invocation.Get(scale),
                MissingCapacity = invocation.Get(capacity),
                Steering = steering.Read(invocation),
            };
            var plan = LabPlanner.Plan(InputText.Load(invocation.Get(file)), options);
            invocation.Warn(plan.Notes);
            using var start = await LabStart.RunAsync(LabStore.OfUser(), plan, invocation.Get(timeout) ?? UsualPatience, invocation.Note, invocation.Cancellation);
            start.Keep();
            Report(invocation, start.Lab, clock.Elapsed);
            return ExitCode.Done;
        });
    }

    private static void Report(Invocation invocation, RunningLab lab, TimeSpan time)
    {
        var plan = lab.Plan;
        if (invocation.WantsJson)
        {
            invocation.WriteJson(new { Version = 1, plan.Name, plan.Scale, Seconds = time.TotalSeconds, Warnings = plan.Notes, Nodes = plan.Nodes.Select(node => NodeSummary.Of(lab, node)) });
            return;
        }

        invocation.WriteLine($"The lab {plan.Name} is up, after {time.TotalSeconds:0.0} s. Try:");
        invocation.WriteLine("  nhub lab status");
        invocation.WriteLine("  nhub lab traffic");
        foreach (var router in plan.OwnRouters.Take(1))
        {
            invocation.WriteLine($"  nhub show links {router.HostName}");
        }

        if (plan.Hosts.ToList() is [var first, .., var last])
        {
            invocation.WriteLine($"  nhub lab exec {first.HostName} -- ping -c 3 {last.HostName}");
        }

        invocation.WriteLine("  nhub lab down");
    }
}
