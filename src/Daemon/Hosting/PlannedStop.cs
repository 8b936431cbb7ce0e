using NHubRouter.ControlPlane;
using NHubRouter.Daemon.Core;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Before anything else stops: leads traffic away from this router, goes on forwarding meanwhile, and takes its leave.</summary>
internal sealed class PlannedStop(RouterCore core, RouterThreads threads, Clock clock, ILoggerFactory logs) : IHostedLifecycleService
{
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(3);

    // Other routers may wait a second before they compute their routes again, as BIRD does.
    private static readonly TimeSpan Convergence = TimeSpan.FromSeconds(1.3);

    public async Task StoppingAsync(CancellationToken cancellationToken)
    {
        if (Ask(control => control.HasAdjacency))
        {
            logs.CreateLogger("nhubd").Say("withdrawing as a hub and as a transit router");
            Tell(control => control.Withdraw(clock.Now));
            await WaitAsync(() => Ask(control => control.IsAcknowledged));
            await Task.Delay(Convergence, CancellationToken.None);
        }

        Tell(control => control.StopBfd());
        await WaitAsync(() => core.Bfd.IsCurrent && core.Pipelines[0].FromBfd.IsEmpty);
        Tell(control => control.Shutdown(clock.Now));
        await WaitAsync(() => core.Pipelines[0].FromControl.IsEmpty);
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private async Task WaitAsync(Func<bool> isDone)
    {
        var deadline = clock.Now + LongestWait;
        do
        {
            await Task.Delay(10);
        }
        while (!isDone() && clock.Now < deadline);
    }

    private bool Ask(Func<RouterControl, bool> question)
    {
        lock (core.ControlLock)
        {
            return question(core.Control);
        }
    }

    private void Tell(Action<RouterControl> order)
    {
        lock (core.ControlLock)
        {
            order(core.Control);
        }

        threads.Control.Wake();
    }
}
