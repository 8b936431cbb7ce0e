namespace NHubRouter.Routing;

/// <summary>How one ingress steers its flows.</summary>
public sealed record SteeringSettings : RuleSettings
{
    /// <summary>
    /// How often a flow's route is re-evaluated. <c>adaptive</c> does that whenever it has solved, and lets an elastic flow that has
    /// moved rest this long.
    /// </summary>
    public TimeSpan Recheck { get; init; } = TimeSpan.FromSeconds(10);

    /// <summary>The least time between two reports of a small change in a link's load.</summary>
    public TimeSpan LoadInterval { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How long a move usually waits for a pause in its flow.</summary>
    public TimeSpan MoveDelay { get; init; } = TimeSpan.FromSeconds(0.25);

    /// <summary>The bytes added to each packet, up to its last hub, by a route of so many hubs.</summary>
    public Func<int, int> HeaderBytes { get; init; } = _ => 0;

    /// <summary>The share of a link taken to be open to Expedited Forwarding where the link does not say.</summary>
    public double ExpeditedShare { get; init; } = 0.3;

    /// <summary>The most delay that hubs may add to a flow's shortest path; null for no limit.</summary>
    public TimeSpan? MaxAddedDelay { get; init; }

    /// <summary>Decide and explain, but leave every flow on its shortest path.</summary>
    public bool IsPreview { get; init; }

    /// <summary>Whether routers hash each flow onto one of any tied paths. Otherwise a flow is taken to split evenly over them.</summary>
    public bool AreFlowsHashed { get; init; }

    internal override void Validate()
    {
        base.Validate();
        var areTimersSet = Recheck > TimeSpan.Zero && LoadInterval > TimeSpan.Zero && MoveDelay >= TimeSpan.Zero;
        Require(areTimersSet, "Steering timers must be above zero.");
        Require(!(MaxAddedDelay < TimeSpan.Zero), "The added delay cannot be negative.");
        Require(ExpeditedShare is >= 0 and <= 1, "The expedited share must be from 0 to 1.");
    }
}
