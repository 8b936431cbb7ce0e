using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>A flow as it really is, which its ingress knows only late and roughly.</summary>
/// <param name="demand">The number of its demand.</param>
internal sealed class SimulatedFlow(long id, int demand, int source, int destination)
{
    public long Id { get; } = id;

    public int Demand { get; } = demand;

    public int Source { get; } = source;

    public int Destination { get; } = destination;

    /// <summary>What it sends in the present tick.</summary>
    public double Rate { get; set; }

    /// <summary>For a transfer, the bits that it has left to send.</summary>
    public double Remaining { get; set; }

    public long[] Hubs { get; set; } = [];

    /// <summary>Null until its route has been traced.</summary>
    public LinkShare[]? Links { get; set; }

    public (TimeSpan At, long[] Hubs)? PendingMove { get; set; }

    /// <summary>What its ingress has counted since it last measured it.</summary>
    public double CountedBits { get; set; }

    public TimeSpan CountedTime { get; set; }
}
