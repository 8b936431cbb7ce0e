using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>A flow as it really is, which its ingress knows only late and roughly.</summary>
internal sealed class SimulatedFlow(Demand demand)
{
    public Demand Demand { get; set; } = demand;

    /// <summary>A flow that starts anew gets a new number.</summary>
    public long Id { get; set; }

    public double Rate { get; set; } = demand.Rate;

    /// <summary>When it starts; it sends nothing before.</summary>
    public TimeSpan Start { get; set; } = TimeSpan.MinValue;

    public long[] Hubs { get; set; } = [];

    public LinkShare[] Links { get; set; } = [];

    public (TimeSpan At, long[] Hubs)? PendingMove { get; set; }
}
