namespace NHubRouter.Routing;

/// <summary>What the packet path knows of a flow.</summary>
/// <param name="Destination">The key of the node where it leaves the domain.</param>
/// <param name="Rate">Its measured rate, without hub headers.</param>
/// <param name="Hubs">The keys of the hubs that it passes through now. The list must not change afterwards.</param>
public readonly record struct SteeredFlow(long Destination, BitRate Rate, IReadOnlyList<long> Hubs)
{
    /// <summary>The mean size of its packets; if zero, headers are not counted.</summary>
    public double PacketBytes { get; init; }

    /// <summary>A policy fixes its hubs: it counts as load and is never moved.</summary>
    public bool IsPinned { get; init; }

    /// <summary>It fills whatever route it is given, as TCP does.</summary>
    public bool IsElastic { get; init; }

    /// <summary>It asks for Expedited Forwarding, and so has to be admitted.</summary>
    public bool IsExpedited { get; init; }

    /// <summary>An earlier <see cref="Steerer"/> has admitted it, so it keeps the room that it holds.</summary>
    public bool IsAdmitted { get; init; }
}

/// <summary>The answer to a flow that asks for Expedited Forwarding.</summary>
public enum Admission
{
    /// <summary>The flow did not ask.</summary>
    None,

    /// <summary>Its route has room for it.</summary>
    Admitted,

    /// <summary>No route has room: demote or drop it. It is tried again by itself.</summary>
    Refused,
}

/// <summary>A change to a flow's route or to its admission.</summary>
/// <param name="Flow">The caller's number for the flow.</param>
/// <param name="Hubs">The keys of its hubs from now on; none for the shortest path.</param>
/// <param name="Why">The reason, for people.</param>
/// <param name="Admission">For an expedited flow, whether it is admitted.</param>
/// <param name="IsUrgent">The old route is broken, so do not wait for a pause in the flow.</param>
public sealed record Move(long Flow, IReadOnlyList<long> Hubs, string Why, Admission Admission = Admission.None, bool IsUrgent = false);

/// <summary>A route for a share of the new flows.</summary>
/// <param name="Hubs">The keys of its hubs.</param>
/// <param name="Weight">Its share; the weights of a placement add up to 1.</param>
public sealed record WeightedRoute(IReadOnlyList<long> Hubs, double Weight);

/// <summary>The route that a flow would be given now.</summary>
/// <param name="Hubs">The keys of its hubs.</param>
/// <param name="Links">Its links, in the network of the latest view.</param>
/// <param name="Utilization">The highest utilization along it, with the flow.</param>
/// <param name="ShortestPathUtilization">The same for the shortest path.</param>
/// <param name="Why">The reason, for people.</param>
public sealed record Explanation(
    IReadOnlyList<long> Hubs, IReadOnlyList<LinkShare> Links, double Utilization, double ShortestPathUtilization, string Why);
