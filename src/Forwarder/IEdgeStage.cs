using NHubRouter.Forwarder.Offloading;

namespace NHubRouter.Forwarder;

public enum FlowState
{
    /// <summary>The ingress has not seen it yet.</summary>
    Unknown,

    /// <summary>Its next packet needs the ingress: it is to move, awaits admission, or takes a tunnel whose headers vary.</summary>
    NeedsIngress,
    Settled,
}

/// <summary>What an ingress would do with a flow's next packet. A settled flow with no tunnel takes the shortest path.</summary>
public readonly record struct Foresight(FlowState State, FixedHeaders? Tunnel = null, int PathMtu = int.MaxValue);

/// <summary>What an ingress does with the hosts' flows. It lives in a project that uses this one.</summary>
public interface IEdgeStage
{
    /// <summary>Goes up when <see cref="Foresee"/> may say something new of a flow that was settled.</summary>
    int Revision { get; }

    /// <summary>
    /// Sends the packets that go through hubs. It moves the others, which are yet to be looked up, to the front of the
    /// batch, and returns their number.
    /// </summary>
    int Run(Span<Packet> batch, TimeSpan now);

    Foresight Foresee(in FlowKey key, uint hash);

    /// <summary>Counts frames of a flow that it did not see.</summary>
    void Count(in FlowKey key, uint hash, Tally traffic, TimeSpan now);
}
