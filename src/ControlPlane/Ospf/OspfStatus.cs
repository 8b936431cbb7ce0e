using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf;

/// <summary>Takes an OSPF packet, checksummed and signed, for an IP header with protocol 89 and a hop limit of 1.</summary>
public delegate void OspfSender(int interfaceId, IpAddress source, IpAddress destination, ReadOnlySpan<byte> packet);

/// <summary>RFC 2328, section 10.1.</summary>
public enum NeighborState
{
    Down,
    Init,
    TwoWay,
    ExStart,
    Exchange,
    Loading,
    Full,
}

/// <summary>A router's role on a link.</summary>
public enum LinkRole
{
    PointToPoint,
    DesignatedRouter,
    Backup,
    Other,
}

/// <summary>A neighbor. A router whose hellos are refused is listed as down, with the reason in <paramref name="Problem"/>.</summary>
public sealed record NeighborStatus(
    int InterfaceId,
    string InterfaceName,
    RouterId RouterId,
    string? Name,
    IpAddress Address,
    NeighborState State,
    LinkRole Role,
    TimeSpan Since,
    TimeSpan DeadAt,
    int Unacknowledged,
    string? Problem);

/// <summary>An LSA in the database. Only one of link scope has an <paramref name="InterfaceName"/>.</summary>
public sealed record LsaStatus(
    ushort Type,
    string TypeName,
    uint LinkStateId,
    RouterId AdvertisingRouter,
    int Sequence,
    int Age,
    ushort Checksum,
    int Length,
    string? InterfaceName,
    string Summary);

/// <summary>Why a packet, or an LSA in it, was discarded.</summary>
public enum OspfDiscard
{
    Malformed,
    BadChecksum,
    WrongVersion,
    WrongArea,
    WrongInstance,
    WrongAddress,
    UnknownInterface,
    OwnRouterId,
    Authentication,
    Replay,
    HelloMismatch,
    MtuMismatch,
    NoAdjacency,
    NeighborLimit,
    BadLsa,
    LsaTooSoon,
    DatabaseFull,
}
