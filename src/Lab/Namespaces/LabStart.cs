using System.Diagnostics;
using NHubRouter.Planning;

namespace NHubRouter.Lab;

/// <summary>A lab that this process started. It goes when this is disposed, or when the process dies, unless it is kept.</summary>
internal sealed class LabStart : IDisposable
{
    private Process? keeper;
    private bool isKept;

    private LabStart(RunningLab lab) => Lab = lab;

    public RunningLab Lab { get; private set; }

    /// <summary>Returns once routing has converged.</summary>
    public static async Task<LabStart> RunAsync(LabStore store, LabPlan plan, TimeSpan patience, Action<string> report, CancellationToken cancel)
    {
        var nhubd = CheckMachine(plan);
        var start = new LabStart(store.Claim(plan));
        try
        {
            report($"Starting {plan.Name}: {plan.Routers.Count()} routers, {plan.CoreLinks.Count() / 2} links, {plan.Hosts.Count()} hosts{(Machine.IsPrivileged ? "" : ", in a user namespace")}");
            new LabFolder(start.Lab).Write();
            await start.StartKeeperAsync(nhubd, cancel);
            report("Waiting for OSPF to converge");
            await new Convergence(start.Lab).WaitAsync(patience, cancel);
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
            _ = Machine.IsPrivileged ? Machine.Require("zebra", "frr") : throw new LabException("FRR changes to a user of its own, so a lab with FRR needs root");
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
        if (!int.TryParse(await keeper.StandardOutput.ReadLineAsync(CancellationToken.None), out var number) || ProcessId.Of(number) is not { } first)
        {
            var hint = Lab.State.InUserNamespace ? "; this machine may forbid user namespaces, so try again as root" : "";
            throw new LabException($"the lab's namespaces cannot be made: {(await keeper.StandardError.ReadToEndAsync(cancel)).Trim()}{hint}");
        }

        // This is the one process that the lab will ever signal, so it has to be provably ours.
        if (!first.IsChildOf(keeper.Id))
        {
            throw new LabException("/proc does not show this process's own PID namespace; mount one that does");
        }

        Lab = Lab with { State = Lab.State with { Owner = first, HasKeeper = true } };
        LabStore.Save(Lab.Folder, Lab.State);
        if (await keeper.StandardOutput.ReadLineAsync(cancel) is var outcome and not "started")
        {
            throw new LabException($"setting up the lab {outcome?.Trim() ?? "was cut short"}");
        }
    }
}
