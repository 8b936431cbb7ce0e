using NHubRouter.Management.Configuration;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Bfd;

/// <summary>A neighbor that a routing protocol wants watched, in the family of its address.</summary>
public sealed record BfdPeer(int Port, string PortName, RouterId RouterId, IpAddress Address, IpAddress OwnAddress, BfdConfig Timers)
{
    public bool IsPointToPoint { get; init; }

    /// <summary>On a point-to-point link the neighbor may speak from any address (RFC 5881, section 6).</summary>
    public bool Covers(int port, IpAddress source) => port == Port && (IsPointToPoint ? source.IsV4 == Address.IsV4 : source == Address);
}

/// <summary>A session came up, or left that state. Only a failure says that the path is dead (RFC 5882, section 4.2).</summary>
public sealed record BfdEvent(BfdPeer Peer, BfdState State, BfdDiagnostic Diagnostic, bool IsFailure);

/// <summary>A session, for people. It has no detection time while the neighbor is not heard.</summary>
public sealed record BfdStatus(
    BfdPeer Peer,
    BfdState State,
    BfdState RemoteState,
    BfdDiagnostic Diagnostic,
    TimeSpan Since,
    TimeSpan TransmitInterval,
    TimeSpan? DetectionTime);

/// <summary>Why a BFD packet was discarded.</summary>
public enum BfdDiscard
{
    Malformed,
    BadChecksum,

    /// <summary>Its hop limit was not 255.</summary>
    NotFromLink,
    NoSession,

    /// <summary>It was authenticated, which our sessions are not.</summary>
    Authenticated,
}
