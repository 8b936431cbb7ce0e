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

    private static readonly TimeSpan LongestReviewWait = TimeSpan.FromSeconds(0.5);

    private readonly ConcurrentQueue<Action> changes = new();
    private readonly Dictionary<int, (WorkerPort Sockets, PortSettings Settings)> ports = [];
    private readonly OverloadPriority priority = new();
    private volatile bool hasChanges;
    private volatile KernelTeacher? kernel;
    private long reviewsAsked;
    private long reviewsMade;
    private TimeSpan windowEnd;
    private TimeSpan pollUntil;
    private TimeSpan restUntil;
    private int framesInWindow;
    private bool isBusy;

    /// <summary>All that this thread has ever allocated, as of a moment ago.</summary>
    public long AllocatedBytes { get; private set; }

    public void Attach(int number, PortSettings settings, WorkerPort port) => Change(() =>
    {
        if (ports.TryGetValue(number, out var replaced) && replaced.Sockets != port)
        {
            Drain();
        }

        pipeline.Attach(number, settings, port);
        ports[number] = (port, settings);
        kernel?.SetPort(number, port, settings, Now);
    });

    /// <summary>Once this returns, the worker no longer touches the port.</summary>
    public void Detach(int number) => Change(() =>
    {
        pipeline.Detach(number);
        ports.Remove(number);
        kernel?.SetPort(number, port: null, settings: null, Now);
    });

    /// <summary>From now on, the worker teaches the kernel to forward what it sees.</summary>
    public void Use(KernelForwarder forwarder, TimeSpan clockStart) => Change(() =>
    {
        kernel = forwarder.TeacherFor(index, pipeline.Offload, clockStart);
        foreach (var (number, port) in ports)
        {
            kernel.SetPort(number, port.Sockets, port.Settings, Now);
        }
    });

    /// <summary>Waits a moment for the worker to count what the kernel has forwarded, and to correct what it has taught.</summary>
    public void ReviewKernelPath()
    {
        if (kernel is { IsInUse: true })
        {
            var asked = Interlocked.Increment(ref reviewsAsked);
            Wake();
            SpinWait.SpinUntil(() => Volatile.Read(ref reviewsMade) >= asked, LongestReviewWait);
        }
    }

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

        if (Volatile.Read(ref reviewsAsked) is var asked && asked != reviewsMade)
        {
            kernel?.Review(now);
            Volatile.Write(ref reviewsMade, asked);
        }

        kernel?.BeginRound(now);

        // A large frame counts as the frames that it stands for.
        var received = pipeline.Poll(now, out var deadline);
        var frames = Math.Max(received, (int)(pipeline.PolledBytes / UsualFrameSize));
        deadline = Times.Earlier(deadline, classifier.Expire(now));
        deadline = Times.Earlier(deadline, kernel?.EndRound(now) ?? TimeSpan.MaxValue);
        if (!pipeline.ToControl.IsEmpty)
        {
            wakeControl();
        }

        if (!pipeline.ToBfd.IsEmpty)
        {
            wakeBfd();
        }

        MeasureLoad(now, frames);
        priority.Follow(received >= Pipeline.BatchSize, now);
        var mayPoll = isBusy && !priority.IsRaised;
        restUntil = mayPoll && frames < Pipeline.BatchSize / 2 ? now + Rest : now;
        if (mayPoll && frames > 0)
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
            Sleeper.Watch(ports.Values.SelectMany(port => port.Sockets.Descriptors));
            done.SetResult();
        });
        hasChanges = true;
        Wake();
        done.Task.Wait();
    }
}
