using System.Diagnostics;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;

namespace NHubRouter.Lab.Namespaces;

/// <summary>A lab that this process started. It goes when this is disposed, or when the process dies, unless it is kept.</summary>
internal sealed class LabStart : IDisposable
{
    private Process? keeper;
    private bool isKept;

    private LabStart(RunningLab lab) => Lab = lab;

    public RunningLab Lab { get; private set; }

    /// <summary>What this machine could not do as the plan says.</summary>
    public IReadOnlyList<string> Warnings { get; private set; } = [];

    /// <summary>Returns once routing has converged.</summary>
    public static async Task<LabStart> RunAsync(
        LabStore store, LabPlan plan, TimeSpan patience, Action<string> report, CancellationToken cancel)
    {
        var nhubd = CheckMachine(plan);
        var start = new LabStart(store.Claim(plan));
        try
        {
            var size = $"{plan.Routers.Count()} routers, {plan.CoreLinks.Count() / 2} links, {plan.Hosts.Count()} hosts";
            report($"Starting {plan.Name}: {size}{(Machine.IsPrivileged ? "" : ", in a user namespace")}");
            var impaired = plan.Nodes.Where(node => plan.NeedsNetem(node) && node.Ports.Any(port => port.Quality != default)).ToList();
            var hasNetem = impaired.Count > 0 && await Netem.IsAvailableAsync();
            if (impaired.Count > 0 && !hasNetem)
            {
                start.Warnings = [Netem.Lack(impaired)];
            }

            new LabFolder(start.Lab, hasNetem).Write();
            await start.StartKeeperAsync(nhubd, cancel);
            report("Waiting for OSPF to converge");
            await new Convergence(start.Lab).WaitAsync(patience, cancel);
            await SegmentSpread.WaitAsync(start.Lab, cancel);
            return start;
        }
        catch
        {
            start.Dispose();
            throw;
        }
    }

    /// <summary>Lets the lab outlive this process.</summary>
    public void Keep()
    {
        keeper!.StandardInput.WriteLine("keep");
        isKept = true;
    }

    public void Dispose()
    {
        if (!isKept)
        {
            if (!Lab.State.HasKeeper)
            {
                keeper?.Kill();
                keeper?.WaitForExit();
            }

            Lab.Remove();
        }

        keeper?.Dispose();
    }

    private static string CheckMachine(LabPlan plan)
    {
        Machine.Require("ip", "iproute2");
        Machine.Require("nsenter", "util-linux");
        Machine.Require("setpriv", "util-linux");
        if (plan.Routers.Any(router => router.Kind == NodeKind.Bird))
        {
            Machine.Require("bird", "bird2");
        }

        if (plan.Routers.Any(router => router.Kind == NodeKind.Frr))
        {
            if (!Machine.IsPrivileged)
            {
                throw new LabException("FRR changes to a user of its own, so a lab with FRR needs root");
            }

            Machine.Require("zebra", "frr");
        }

        return Machine.FindRouter();
    }

    private async Task StartKeeperAsync(string nhubd, CancellationToken cancel)
    {
        // A session of its own keeps the terminal's signals away from the lab.
        keeper = Machine.Start(
            [
                Machine.Require("setsid", "util-linux"), Machine.Require("unshare", "util-linux"),
                .. Lab.State.InUserNamespace ? ["--user", "--map-root-user"] : Array.Empty<string>(),
                "--net", "--mount", "--propagation=slave", "--pid", "--kill-child", "/bin/sh", "keeper.sh", nhubd,
            ],
            Lab.Folder);
        var firstLine = await keeper.StandardOutput.ReadLineAsync(CancellationToken.None);
        if (!int.TryParse(firstLine, out var number) || ProcessId.Of(number) is not { } first)
        {
            var complaint = (await keeper.StandardError.ReadToEndAsync(cancel)).Trim();
            var hint = Lab.State.InUserNamespace ? $"\n{UserNamespaces.WhyRefused()}" : "";
            throw new LabException($"the lab's namespaces cannot be made: {complaint}{hint}");
        }

        // This is the one process that the lab will ever signal, so it has to be provably ours.
        if (!first.IsChildOf(keeper.Id))
        {
            throw new LabException("/proc does not show this process's own PID namespace; mount one that does");
        }

        Lab = Lab with { State = Lab.State with { Owner = first, HasKeeper = true } };
        LabStore.Save(Lab.Folder, Lab.State);
        var outcome = await keeper.StandardOutput.ReadLineAsync(cancel);
        if (outcome != "started")
        {
            // AppArmor may also grant the namespace and then refuse everything in it.
            var hint = Lab.State.InUserNamespace && UserNamespaces.IsRestrictedByAppArmor() ? $"\n{UserNamespaces.WhyRefused()}" : "";
            throw new LabException($"setting up the lab {outcome?.Trim() ?? "was cut short"}{hint}");
        }
    }
}
