using System.CommandLine;
using System.Diagnostics;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab up</c>: starts a lab.</summary>
internal static class LabUpCommand
{
    public static readonly TimeSpan UsualPatience = TimeSpan.FromMinutes(2);

    public static Command Create()
    {
        var name = new Option<string?>("--name", "--lab") { Description = "The lab's name [default: from the file]", HelpName = "NAME" };
        var io = Options.Choice("--io", "How routers reach their ports [default: auto, or packet without root]", "auto", "xdp", "packet")
            .WithNoDefault();
        var timeout = Options.Duration("--timeout", "Give up if routing has not converged by then [default: 2min]");
        var command = new Command("up", "Start a lab, and return once routing has converged") { name };
        var lab = new LabArguments(command);
        command.AddOptions(io, timeout);
        return command.WithExamples(
            "nhub lab up lab/abilene.yaml",
            "nhub lab up Geant2012.graphml --name geant --hubs 2 --encapsulation ipip",
            "nhub lab up net.gml --plan plan.json").Runs(async invocation =>
        {
            var clock = Stopwatch.StartNew();
            var source = lab.Load(invocation);
            var plan = lab.Plan(invocation, source, new() { Name = invocation.Get(name), Io = invocation.Get(io) });
            var patience = invocation.Get(timeout) ?? UsualPatience;
            using var start = await LabStart.RunAsync(LabStore.OfUser(), plan, patience, invocation.Note, invocation.Cancellation);
            KeepCopy(source, start.Lab);
            start.Keep();
            invocation.Warn(start.Warnings);
            Report(invocation, start, clock.Elapsed);
            return ExitCode.Done;
        });
    }

    // For the inputs that 'lab compare' writes. The text is already unpacked.
    private static void KeepCopy(InputText source, RunningLab lab)
    {
        var name = Path.GetExtension(source.Path) == ".gz" ? Path.GetFileNameWithoutExtension(source.Path) : Path.GetFileName(source.Path);
        AtomicFile.WriteText(Path.Combine(lab.SourceFolder, name.Length > 0 ? name : "topology"), source.Text);
    }

    private static void Report(Invocation invocation, LabStart start, TimeSpan time)
    {
        var lab = start.Lab;
        var plan = lab.Plan;
        if (invocation.WantsJson)
        {
            var nodes = plan.Nodes.Select(node => NodeSummary.Of(lab, node));
            var warnings = plan.Notes.Concat(start.Warnings);
            invocation.WriteJson(new { Version = 1, plan.Name, plan.Scale, Seconds = time.TotalSeconds, Warnings = warnings, Nodes = nodes });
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
