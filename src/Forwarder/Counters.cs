namespace NHubRouter.Forwarder;

/// <summary>
/// What a router counts. Packets are conserved: Received + Originated + Split = Sent + Delivered + all drops + those in
/// queues.
/// </summary>
public enum Counter
{
    Received,

    /// <summary>Packets of our own, and held ones that set off again.</summary>
    Originated,

    /// <summary>The further packets that segmentation and fragmentation made.</summary>
    Split,
    Sent,

    /// <summary>Taken by the control plane.</summary>
    Delivered,

    /// <summary>Of those received and sent, the ones that no worker saw.</summary>
    ForwardedInKernel,
    Encapsulated,
    LegsEnded,

    /// <summary>Sent around a failure, or through hubs while routers converge on one.</summary>
    Repaired,

    /// <summary>Legs that were ended in place of a hub that could not be reached.</summary>
    HubsSkipped,
    FlowsStarted,
    FlowsEnded,
    FlowsMoved,
    FlowTableFull,
    TunnelBypassed,
    IcmpSent,
    IcmpLimited,
    CongestionMarked,
    ExpeditedDemoted,
    ExpeditedOverShare,
    CaptureLost,

    // Drops, from here on.
    ReceiveOverflow,
    NotForUs,
    UnknownEthertype,
    Malformed,
    BadChecksum,
    BadAddress,
    NoRoute,
    HopLimit,
    TooBig,
    BadRoutingHeader,
    UnknownLabel,

    /// <summary>No next hop toward a label's router could take the label.</summary>
    NoLabelledPath,
    UnknownProtocol,
    NotAHub,
    LegFromOutside,
    NestedTooDeep,
    CongestionNotCapable,
    EdgeTunnel,
    EdgeSource,
    EdgeOspf,
    EdgeBfd,
    ExpeditedRefused,
    NeighborUnresolved,
    ReassemblyFailed,
    ControlLimited,
    ControlQueueFull,
    QueueFull,
    QueueDelay,
    PortDown,
    SendFailed,
    ImpairLoss,
    ImpairFull,
}

/// <summary>One thread's counters. Others may read them at any time.</summary>
public sealed class Counters
{
    private readonly long[] values = new long[All.Count];

    public static IReadOnlyList<Counter> All { get; } = Enum.GetValues<Counter>();

    public long this[Counter counter] => Volatile.Read(ref values[(int)counter]);

    public static bool IsDrop(Counter counter) => counter >= Counter.ReceiveOverflow;

    public void Add(Counter counter, long count = 1) => values[(int)counter] += count;
}
