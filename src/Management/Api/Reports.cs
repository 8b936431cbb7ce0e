using System.Text.Json.Serialization;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Management.Api;

// What the management API returns. Rates are in bits a second, times in seconds, and routers go by their names.

public sealed record StatusReport(
    string Name,
    string RouterId,
    string Version,
    double Uptime,
    int Workers,
    string Algorithm,
    int Hubs,
    string Encapsulation,
    int Flows,
    IReadOnlyList<PortInfo> Ports)
{
    /// <summary>Null from a router of a release that has no repairs.</summary>
    public ProtectionInfo? Protection { get; init; }
}

/// <summary>The routes that OSPF has given, those with a repair for every next hop, and the repairs last used, the latest first.</summary>
public sealed record ProtectionInfo(int Routes, int Protected, IReadOnlyList<RepairUseInfo> Used)
{
    public double? Share => Routes == 0 ? null : (double)Protected / Routes;
}

/// <summary>A repair that took over some prefixes, so many seconds ago, when the link to a neighbor was lost.</summary>
public sealed record RepairUseInfo(string Lost, string Via, IReadOnlyList<string> Hubs, int Prefixes, double Age);

/// <summary>A configured interface. Its state is "up", "down" (no carrier) or "missing".</summary>
public sealed record PortInfo(string Name, string State, bool Edge)
{
    /// <summary>"xdp", "packet" or "tap".</summary>
    public string? Io { get; init; }

    public string? Mac { get; init; }

    public int? Mtu { get; init; }

    public IReadOnlyList<string> Addresses { get; init; } = [];

    /// <summary>Those of its addresses that another node on the link has, and that the router therefore leaves alone.</summary>
    public IReadOnlyList<string> Duplicates { get; init; } = [];

    public double? Capacity { get; init; }

    public long ReceivedPackets { get; init; }

    public long ReceivedBytes { get; init; }

    public long SentPackets { get; init; }

    public long SentBytes { get; init; }

    /// <summary>All that wanted to leave by it, counted before its queue.</summary>
    public long OfferedBytes { get; init; }

    public int Queued { get; init; }
}

public sealed record NeighborsReport(IReadOnlyList<NeighborInfo> Neighbors);

/// <summary>An OSPF neighbor. One whose hellos are refused is "Down", with the reason as its problem.</summary>
public sealed record NeighborInfo(
    int OspfVersion,
    string RouterId,
    string? Name,
    string Interface,
    string Address,
    string State,
    string Role,
    double Since,
    double DeadIn,
    string? Problem);

/// <summary>BFD's sessions, its failures so far by interface, and its discarded packets by reason.</summary>
public sealed record BfdReport(
    IReadOnlyList<BfdSessionInfo> Sessions,
    IReadOnlyDictionary<string, long> Failures,
    IReadOnlyDictionary<string, long> Discards);

/// <summary>A BFD session. Its state and the neighbor's are "Up", "Init", "Down" or "AdminDown".</summary>
public sealed record BfdSessionInfo(string Interface, string RouterId, string Address, string State, string RemoteState)
{
    public string? Name { get; init; }

    /// <summary>Why it left the state Up, until it is up again.</summary>
    public string? Diagnostic { get; init; }

    /// <summary>How long it has been in its state.</summary>
    public double Since { get; init; }

    public double TransmitInterval { get; init; }

    /// <summary>The neighbor's silence that ends it; null while the neighbor is not heard.</summary>
    public double? DetectionTime { get; init; }
}

public sealed record RoutesReport(IReadOnlyList<RouteInfo> Routes);

/// <summary>A route in use. Its kind is local, connected, static, intra-area, inter-area, external1 or external2.</summary>
public sealed record RouteInfo(string Prefix, string Kind, long? Cost, IReadOnlyList<NextHopInfo> NextHops);

public sealed record NextHopInfo(string Interface, string? Via)
{
    /// <summary>What takes its packets if it fails.</summary>
    public RepairInfo? Repair { get; init; }

    /// <summary>The hubs that its packets pass while the routers converge on a failure; null at other times.</summary>
    public IReadOnlyList<string>? InterimHubs { get; init; }
}

/// <summary>A repair. Its kind is equal-path, loop-free or hubs.</summary>
public sealed record RepairInfo(string Kind, string Interface, string Via, IReadOnlyList<string> Hubs, bool AvoidsNeighbor);

/// <summary>The whole domain as one router sees it.</summary>
public sealed record LinksReport(
    string Router,
    IReadOnlyList<NodeInfo> Nodes,
    IReadOnlyList<LinkInfo> Links,
    double MaxUtilization);

/// <summary>A router, or a broadcast network. Names are unique within a report.</summary>
public sealed record NodeInfo(
    string Name,
    string? RouterId,
    bool IsNetwork,
    IReadOnlyList<string> HubFor,
    IReadOnlyList<string> Addresses);

/// <summary>One direction of a link. What its sender does not report is null.</summary>
public sealed record LinkInfo(string From, string To, int Cost, IReadOnlyList<int> OspfVersions)
{
    /// <summary>Our port, on a link that leaves this router.</summary>
    public string? Interface { get; init; }

    public double? Capacity { get; init; }

    /// <summary>Whether the capacity is the configured default, and not the sender's word.</summary>
    public bool CapacityAssumed { get; init; }

    /// <summary>The offered load, which may be above the capacity.</summary>
    public double? Load { get; init; }

    public double? Utilization { get; init; }

    /// <summary>The bandwidth left for Expedited Forwarding.</summary>
    public double? Unreserved { get; init; }

    public double? ReportAge { get; init; }

    /// <summary>The delay one way, configured or measured, in milliseconds.</summary>
    public double? DelayMs { get; init; }

    /// <summary>Whether detours keep off the link.</summary>
    public bool Avoid { get; init; }
}

/// <summary>The fastest flows of an ingress, out of a total.</summary>
public sealed record FlowsReport(int Total, IReadOnlyList<FlowInfo> Flows);

/// <summary>A flow: by its label where it has one, else by its protocol and ports.</summary>
public sealed record FlowInfo(
    string Source,
    string Destination,
    int? FlowLabel,
    int? Protocol,
    int? SourcePort,
    int? DestinationPort,
    int Dscp)
{
    public double Rate { get; init; }

    public long Bytes { get; init; }

    public double Idle { get; init; }

    /// <summary>For a flow that asks for Expedited Forwarding: "pending", "admitted" or "refused".</summary>
    public string? Admission { get; init; }

    public IReadOnlyList<string> Hubs { get; init; } = [];

    public string Why { get; init; } = "";

    public IReadOnlyList<HopInfo> Links { get; init; } = [];
}

/// <summary>A link of a route, with the share of the flow's rate that it carries where equal paths split.</summary>
public sealed record HopInfo(string From, string To, double Share, double? Utilization);

/// <summary>A flow to ask about. With no source, a host's on the first edge port is assumed.</summary>
public sealed record TraceRequest(
    string Destination,
    string? Source = null,
    int Dscp = 0,
    int FlowLabel = 0,
    int Protocol = 17,
    int Port = 0,
    double Rate = 0);

public sealed record TraceReport(
    string Router,
    IReadOnlyList<string> Hubs,
    string Why,
    IReadOnlyList<HopInfo> Links,
    IReadOnlyList<HopInfo> ShortestPath,
    RouteInfo? Route);

/// <summary>
/// Every packet is accounted for: the counters received + originated + split equal sent + delivered, plus all drops, plus
/// those queued. OSPF's discards are among the delivered.
/// </summary>
public sealed record CountersReport(
    IReadOnlyDictionary<string, long> Counters,
    IReadOnlyDictionary<string, long> Drops,
    int Queued,
    IReadOnlyDictionary<string, long> OspfDiscards,
    RuntimeInfo Runtime);

/// <summary>What the process costs. The packet path's allocated bytes stand still while its ports do not change.</summary>
public sealed record RuntimeInfo(
    long ResidentBytes,
    double CpuTime,
    long PacketPathAllocatedBytes,
    int Collections,
    double LongestPause,
    long SpfRuns)
{
    /// <summary>How long the latest garbage collection stopped all threads.</summary>
    public double LatestPause { get; init; }
}

public sealed record DatabaseReport(IReadOnlyList<LsaInfo> Lsas);

public sealed record LsaInfo(
    int OspfVersion,
    int Type,
    string TypeName,
    string LinkStateId,
    string AdvertisingRouter,
    string Sequence,
    int Age,
    int Length,
    string? Interface,
    string Summary);

/// <summary>The answer to a reload or a health check, and the body of every error.</summary>
public sealed record Outcome(bool Ok, string Message);

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, WriteIndented = true)]
[JsonSerializable(typeof(StatusReport))]
[JsonSerializable(typeof(NeighborsReport))]
[JsonSerializable(typeof(BfdReport))]
[JsonSerializable(typeof(RoutesReport))]
[JsonSerializable(typeof(LinksReport))]
[JsonSerializable(typeof(FlowsReport))]
[JsonSerializable(typeof(SteeringReport))]
[JsonSerializable(typeof(TraceRequest))]
[JsonSerializable(typeof(TraceReport))]
[JsonSerializable(typeof(CountersReport))]
[JsonSerializable(typeof(DatabaseReport))]
[JsonSerializable(typeof(Outcome))]
public sealed partial class ApiJson : JsonSerializerContext;
