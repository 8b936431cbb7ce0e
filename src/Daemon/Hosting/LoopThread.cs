using NHubRouter.Forwarder;
using NHubRouter.Ports;

namespace NHubRouter.Daemon.Hosting;

/// <summary>A thread that does what is due, then sleeps in the kernel until its deadline or until it is woken.</summary>
internal abstract class LoopThread(string name, Clock clock) : IDisposable
{
    private static readonly TimeSpan LongestSleep = TimeSpan.FromSeconds(1);

    private Thread? thread;
    private volatile bool isStopping;
    private long lastTurn;

    public string Name => name;

    public bool HasStalled => clock.Now - new TimeSpan(Volatile.Read(ref lastTurn)) > StallTime;

    /// <summary>A turn that takes longer than this has hung.</summary>
    protected virtual TimeSpan StallTime => TimeSpan.FromSeconds(10);

    protected TimeSpan Now => clock.Now;

    protected Sleeper Sleeper { get; } = new();

    public void Start()
    {
        thread = new(Run) { Name = $"nhubd-{name}", IsBackground = true };
        thread.Start();
    }

    public void Wake() => Sleeper.Wake();

    /// <summary>Waits for one last turn.</summary>
    public void Stop()
    {
        isStopping = true;
        Wake();
        thread?.Join();
    }

    public void Dispose() => Sleeper.Dispose();

    /// <summary>Returns when to come again; any time up to now means at once.</summary>
    protected abstract TimeSpan Turn(TimeSpan now);

    private void Run()
    {
        try
        {
            while (!isStopping)
            {
                var now = clock.Now;
                Volatile.Write(ref lastTurn, now.Ticks);
                var deadline = Turn(now);
                if (deadline > now)
                {
                    Sleeper.Sleep(Times.Earlier(deadline, now + LongestSleep) - clock.Now);
                }
            }

            Turn(clock.Now);
        }
        catch (Exception error)
        {
            // A router that still says hello but no longer forwards would be a black hole.
            Environment.FailFast($"nhubd: the {name} thread failed", error);
        }
    }
}
