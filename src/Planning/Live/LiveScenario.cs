using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>The conditions of a closed-loop simulation. Times are counted in load intervals.</summary>
public sealed record LiveScenario
{
    public SteeringSettings Steering { get; init; } = new();

    public int Intervals { get; init; } = 60;

    /// <summary>The mean time for a report, or the news of a failure, to reach an ingress; each ingress has its own, up to twice this.</summary>
    public TimeSpan FloodingDelay { get; init; } = TimeSpan.FromMilliseconds(100);

    /// <summary>The relative standard deviation of each sample of a link's load. That of a flow's rate is five times as much.</summary>
    public double Noise { get; init; } = 0.01;

    /// <summary>The share of flows that end in each interval. Each is followed, within an interval, by a new one like it.</summary>
    public double Churn { get; init; }

    /// <summary>When the busiest link that no demand depends on fails, in both directions.</summary>
    public int? FailAt { get; init; }

    /// <summary>When the demands change.</summary>
    public int? ChangeAt { get; init; }

    /// <summary>What all rates are then multiplied by; if null, each by its own factor between 0.5 and 1.5.</summary>
    public double? ChangeBy { get; init; }

    /// <summary>Flows behave like TCP: they share what their route offers, up to their demand.</summary>
    public bool IsElastic { get; init; }

    /// <summary>The mean size of packets, for the cost of headers.</summary>
    public double PacketBytes { get; init; } = 1000;

    /// <summary>The links that flood no load, as on routers of other makes.</summary>
    internal Func<Link, bool> IsSilent { get; init; } = _ => false;
}
