using NHubRouter.Planning.Output;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>The conditions of a closed-loop simulation. Times are counted in load intervals.</summary>
public sealed record LiveScenario
{
    public SteeringSettings Steering { get; init; } = new();

    public int Intervals { get; init; } = 60;

    /// <summary>The mean time for a report, or the news of a failure, to reach an ingress; each takes up to twice this.</summary>
    public TimeSpan FloodingDelay { get; init; } = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// The relative standard deviation of a link's load over a quarter of an interval. A flow's, over half an interval, is five times
    /// as much.
    /// </summary>
    public double Noise { get; init; } = 0.01;

    /// <summary>The share of flows that end in each interval. Each is followed at once by a new one like it.</summary>
    public double Churn { get; init; }

    /// <summary>When the busiest link that no demand depends on fails, in both directions.</summary>
    public int? FailAt { get; init; }

    /// <summary>When the demands change.</summary>
    public int? ChangeAt { get; init; }

    /// <summary>What all rates are then multiplied by; if null, each by its own factor between 0.5 and 1.5.</summary>
    public double? ChangeBy { get; init; }

    /// <summary>Flows behave like TCP: they share what their route offers, up to their demand.</summary>
    public bool IsElastic { get; init; }

    /// <summary>How many equal flows carry each demand.</summary>
    public int FlowsPerDemand { get; init; } = 1;

    /// <summary>Short transfers of heavy-tailed sizes carry the demands, in place of lasting flows.</summary>
    public bool HasTransfers { get; init; }

    /// <summary>The share of the ingresses that keep to their shortest paths and flood no demands, as routers of other makes do.</summary>
    public double NotSteering { get; init; }

    /// <summary>The problem's demands, in its order, at one time after another. The first are the problem's own.</summary>
    public IReadOnlyList<IReadOnlyList<Demand>>? Series { get; init; }

    /// <summary>The intervals that each matrix of the <see cref="Series"/> lasts.</summary>
    public int Hold { get; init; } = 1;

    /// <summary>The mean size of packets, for the cost of headers.</summary>
    public double PacketBytes { get; init; } = 1000;

    /// <summary>False for ingresses that tell the library only of their flows.</summary>
    internal bool FloodsDemands { get; init; } = true;

    /// <summary>The links that flood no load, as on routers of other makes.</summary>
    internal Func<Link, bool> IsSilent { get; init; } = _ => false;
}
