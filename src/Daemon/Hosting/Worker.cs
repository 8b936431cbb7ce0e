using System.Collections.Concurrent;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Ingress;
using NHubRouter.Ports;
using NHubRouter.Ports.KernelPath;

namespace NHubRouter.Daemon.Hosting;

/// <summary>The thread of one packet path. It polls while it is busy, and sleeps while it is idle.</summary>
internal sealed class Worker(int index, Pipeline pipeline, Classifier classifier, Action wakeControl, Action wakeBfd, Clock clock)
    : LoopThread($"forward{index}", clock)
{
    // Waking a thread costs the sender more than a packet does. So above this rate we poll through short gaps; below it,
    // as for each of the dozens of routers in a lab, we give the core away at once.
    private const int BusyFrames = 100;
    private const int UsualFrameSize = 1514;
    private const int MostDrainingRounds = 128;
    private static readonly TimeSpan BusyWindow = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan LongestPoll = TimeSpan.FromMicroseconds(250);

    // A busy worker that has caught up lets frames gather before it looks again. Reading the slot that the kernel is about
    // to write would pull its cache line to and fro, and each short batch costs a system call.
    private static readonly TimeSpan Rest = TimeSpan.FromMicroseconds(20);

    private readonly ConcurrentQueue<Action> changes = new();
    private readonly Dictionary<int, WorkerPort> ports = [];
    private volatile bool hasChanges;
    private KernelFlows? kernel;
    private TimeSpan windowEnd;
    private TimeSpan pollUntil;
    private TimeSpan restUntil;
    private int framesInWindow;
    private bool isBusy;

    /// <summary>All that this thread has ever allocated, as of a moment ago.</summary>
    public long AllocatedBytes { get; private set; }

    public void Attach(int number, PortSettings settings, WorkerPort port) => Change(() =>
    {
        if (ports.TryGetValue(number, out var replaced) && replaced != port)
        {
            Drain();
        }

        pipeline.Attach(number, settings, port);
        ports[number] = port;
        kernel?.SetPort(number, port, Now);
    });

    /// <summary>Once this returns, the worker no longer touches the port.</summary>
    public void Detach(int number) => Change(() =>
    {
        pipeline.Detach(number);
        ports.Remove(number);
        kernel?.SetPort(number, null, Now);
    });

    /// <summary>From now on, the worker hands flows to the kernel when it is loaded.</summary>
    public void Use(KernelForwarder forwarder) => Change(() =>
    {
        kernel = forwarder.FlowsOf(index, pipeline.Offload);
        foreach (var (number, port) in ports)
        {
            kernel.SetPort(number, port, Now);
        }
    });

    protected override TimeSpan Turn(TimeSpan now)
    {
        if (now < restUntil)
        {
            return now;
        }

        if (hasChanges)
        {
            ApplyChanges();
        }

        kernel?.BeginRound();

        // A large frame counts as the frames that it stands for.
        var frames = Math.Max(pipeline.Poll(now, out var deadline), (int)(pipeline.PolledBytes / UsualFrameSize));
        deadline = Times.Earlier(deadline, classifier.Expire(now));
        deadline = Times.Earlier(deadline, kernel?.EndRound(now, frames) ?? TimeSpan.MaxValue);
        if (!pipeline.ToControl.IsEmpty)
        {
            wakeControl();
        }

        if (!pipeline.ToBfd.IsEmpty)
        {
            wakeBfd();
        }

        MeasureLoad(now, frames);
        restUntil = isBusy && frames < Pipeline.BatchSize / 2 ? now + Rest : now;
        if (isBusy && frames > 0)
        {
            pollUntil = now + LongestPoll;
        }

        return frames > 0 || now < pollUntil ? now : deadline;
    }

    private void MeasureLoad(TimeSpan now, int frames)
    {
        framesInWindow += frames;
        if (now < windowEnd)
        {
            return;
        }

        isBusy = framesInWindow >= BusyFrames && now < windowEnd + BusyWindow;
        framesInWindow = 0;
        windowEnd = now + BusyWindow;
        AllocatedBytes = GC.GetAllocatedBytesForCurrentThread();
    }

    // Forwards what is left in sockets that are about to be replaced.
    private void Drain()
    {
        var rounds = 0;
        while (rounds < MostDrainingRounds && pipeline.Poll(Now, out _) > 0)
        {
            rounds++;
        }
    }

    private void ApplyChanges()
    {
        hasChanges = false;
        Interlocked.MemoryBarrier();
        while (changes.TryDequeue(out var change))
        {
            change();
        }
    }

    private void Change(Action change)
    {
        var done = new TaskCompletionSource();
        changes.Enqueue(() =>
        {
            change();
            Sleeper.Watch(ports.Values.SelectMany(port => port.Descriptors));
            done.SetResult();
        });
        hasChanges = true;
        Wake();
        done.Task.Wait();
    }
}
