using System.Diagnostics;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Api;
using NHubRouter.Planning.Files;

namespace NHubRouter.Lab.Namespaces;

/// <summary>Stops and starts one router of a running lab. Its links keep their carriers.</summary>
internal sealed class RouterProcess(RunningLab lab, PlannedNode router)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    public bool IsRunning => lab.ExitOf(router) is null;

    private bool IsForeign => router.Kind != NodeKind.Nhubd;

    /// <summary>Lets it lead traffic away first.</summary>
    public Task StopAsync() => RunAsync([$"stop_router {router.Index} TERM", .. Forwarding(isOn: false)]);

    /// <summary>Ends it without a word, as a crash does.</summary>
    public Task KillAsync() => RunAsync([.. Forwarding(isOn: false), $"stop_router {router.Index} KILL"]);

    /// <summary>Starts it from its files as they are now. An nhubd router answers when this returns.</summary>
    public async Task StartAsync(CancellationToken cancel)
    {
        await RunAsync([.. Forwarding(isOn: true), $". ./{router.Index}/start.sh"]);
        var clock = Stopwatch.StartNew();
        while (!IsForeign && !await AnswersAsync(cancel))
        {
            if (!IsRunning || clock.Elapsed > Patience)
            {
                var problem = IsRunning ? "does not answer" : $"ended with status {lab.ExitOf(router)}";
                throw new LabException($"the router {router.Name} {problem}{lab.LastWordsOf(router)}");
            }

            await Task.Delay(50, cancel);
        }
    }

    private string[] Forwarding(bool isOn) => IsForeign ? [$"set_forwarding {router.Index} {(isOn ? 1 : 0)}"] : [];

    private async Task<bool> AnswersAsync(CancellationToken cancel)
    {
        try
        {
            await lab.AskAsync(router, client => client.StatusAsync(cancel));
            return true;
        }
        catch (RouterException)
        {
            return false;
        }
    }

    // In the lab's PID namespace no signal can reach a stranger. A session of its own keeps the terminal's signals from what it starts.
    private async Task RunAsync(string[] steps)
    {
        string[] script = ["cd \"$0\"", "nhubd=$1", ". ./routers.sh", .. steps];
        var command = lab.Inside(null, "setsid", "--wait", "sh", "-ec", string.Join('\n', script), lab.Folder, lab.RouterProgram);
        await Machine.RunAsync(command, CancellationToken.None);
    }
}
