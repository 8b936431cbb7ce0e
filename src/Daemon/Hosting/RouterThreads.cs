using NHubRouter.Daemon.Core;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Ports;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Runs a router's parts on their threads: the workers, the control plane, BFD and steering.</summary>
internal sealed class RouterThreads : IHostedService, IDisposable
{
    private readonly LoopThread[] all;
    private readonly BfdThread bfd;

    public RouterThreads(RouterCore core, Clock clock)
    {
        Workers = [.. core.Pipelines.Select((pipeline, i) => new Worker(i, pipeline, core.Classifiers[i], WakeControl, WakeBfd, clock))];
        bfd = new(core, Workers[0], WakeControl, clock);
        var steering = new SteeringThread(core, WakeControl, clock);
        Control = new(core, Workers[0], steering, bfd, clock);
        all = [Control, bfd, steering, .. Workers];
    }

    public IReadOnlyList<Worker> Workers { get; }

    public ControlThread Control { get; }

    public string? FindStalled() => all.FirstOrDefault(thread => thread.HasStalled)?.Name;

    /// <summary>Gives each worker its port on an interface. Once this returns, none uses the one that it had before.</summary>
    public void Attach(int number, PortSettings settings, IReadOnlyList<WorkerPort> ports)
    {
        foreach (var (worker, port) in Workers.Zip(ports))
        {
            worker.Attach(number, settings, port);
        }
    }

    /// <summary>Brings the counters up to date with the kernel path, and the kernel path with the router's state.</summary>
    public void ReviewKernelPath()
    {
        foreach (var worker in Workers)
        {
            worker.ReviewKernelPath();
        }
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        Array.ForEach(all, thread => thread.Start());
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Array.ForEach(all, thread => thread.Stop());
        return Task.CompletedTask;
    }

    public void Dispose() => Array.ForEach(all, thread => thread.Dispose());

    private void WakeControl() => Control.Wake();

    private void WakeBfd() => bfd.Wake();

    /// <summary>OSPF and the local stack. Steering has a thread of its own, so that a long decision never delays a hello.</summary>
    internal sealed class ControlThread(RouterCore core, Worker sender, LoopThread steering, LoopThread bfd, Clock clock)
        : LoopThread("control", clock)
    {
        private volatile int collections = int.MaxValue;

        /// <summary>The longest that a garbage collection has been seen to stop all threads, since the router was ready.</summary>
        public TimeSpan LongestPause { get; private set; }

        public static TimeSpan LatestPause => GC.GetGCMemoryInfo().PauseDurations.ToArray().Max();

        public void StartTimingPauses() => collections = GC.CollectionCount(0);

        protected override TimeSpan Turn(TimeSpan now)
        {
            var earlier = core.Control.Snapshot;
            var deadline = core.PollControl(now);
            if (!core.Pipelines[0].FromControl.IsEmpty)
            {
                sender.Wake();
            }

            if (!core.Bfd.IsCurrent)
            {
                bfd.Wake();
            }

            if (core.Control.Snapshot.DiffersBeyondLoads(earlier))
            {
                steering.Wake();
            }

            if (GC.CollectionCount(0) > collections)
            {
                collections = GC.CollectionCount(0);
                LongestPause = Times.Later(LongestPause, LatestPause);
            }

            return deadline;
        }
    }

    private sealed class BfdThread(RouterCore core, Worker sender, Action wakeControl, Clock clock) : LoopThread("bfd", clock)
    {
        protected override TimeSpan Turn(TimeSpan now)
        {
            var deadline = core.PollBfd(now);
            if (!core.Pipelines[0].FromBfd.IsEmpty)
            {
                sender.Wake();
            }

            if (core.Bfd.HasEvents)
            {
                wakeControl();
            }

            return deadline;
        }
    }

    private sealed class SteeringThread(RouterCore core, Action wakeControl, Clock clock) : LoopThread("steering", clock)
    {
        private readonly CrowdingGauge crowding = new();
        private TimeSpan deadline;
        private TimeSpan postponedUntil;

        // The first solve in a domain of a thousand routers takes many seconds.
        protected override TimeSpan StallTime => TimeSpan.FromMinutes(3);

        protected override TimeSpan Turn(TimeSpan now)
        {
            var isDue = now >= deadline;
            crowding.Add(now - deadline);
            var solvesBefore = core.SolveTimes.Count;
            var usedBefore = ThreadClock.ProcessorTime;
            deadline = core.PollSteering(now);
            if (core.SolveTimes.Count > solvesBefore)
            {
                Postpone(SolvePacing.PauseAfter(Now - now, ThreadClock.ProcessorTime - usedBefore, Random.Shared));
            }

            if (isDue && now >= postponedUntil)
            {
                Postpone(crowding.PauseAfterLook);
            }

            if (core.HasDemandsToFlood)
            {
                wakeControl();
            }

            return deadline;
        }

        private void Postpone(TimeSpan pause)
        {
            if (pause > TimeSpan.Zero)
            {
                postponedUntil = Now + pause;
                core.PostponeSolves(postponedUntil);
            }
        }
    }
}
