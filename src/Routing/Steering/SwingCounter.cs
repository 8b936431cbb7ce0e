namespace NHubRouter.Routing;

/// <summary>Counts how often each link's reported load has lately turned around, which is the sign of ingresses overshooting.</summary>
internal sealed class SwingCounter(int links, TimeSpan loadInterval)
{
    private const double LeastSwing = 0.012;
    private const double MemoryInIntervals = 20;

    private readonly History[] histories = new History[links];

    /// <summary>The turns of a link, each fading with age.</summary>
    public double Count(int link, TimeSpan now) =>
        histories[link].Turns == 0 ? 0 : histories[link].Turns * Math.Exp(-Math.Max(0, (now - histories[link].At) / loadInterval) / MemoryInIntervals);

    /// <summary>Takes the change in a link's utilization that a report brought.</summary>
    public void Note(int link, double change, TimeSpan at)
    {
        ref var history = ref histories[link];
        history.Retreat = Math.Max(0, history.Retreat + (history.IsFalling ? change : -change));
        if (history.Retreat > LeastSwing)
        {
            history = new History { IsFalling = !history.IsFalling, Turns = Count(link, at) + 1, At = at };
        }
    }

    private struct History
    {
        public bool IsFalling;

        /// <summary>How far the load has come back from its last peak or trough.</summary>
        public double Retreat;
        public double Turns;
        public TimeSpan At;
    }
}
