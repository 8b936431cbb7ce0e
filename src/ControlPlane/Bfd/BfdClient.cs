using NHubRouter.ControlPlane.Interfaces;
using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Rib;

namespace NHubRouter.ControlPlane.Bfd;

/// <summary>
/// BFD's side on the control thread (RFC 5882). It has the routing protocol's neighbors watched, and drops one whose session fails.
/// A session that never comes up, or that either end shuts down, leaves the adjacency alone.
/// </summary>
internal sealed class BfdClient(BfdProtocol bfd, OspfRouting ospf, RouteInstaller installer, Action<ControlEvent> log)
{
    private bool isStopped;

    /// <summary>Ends every session with AdminDown, and starts no more.</summary>
    public void Stop()
    {
        isStopped = true;
        bfd.Peers = [];
    }

    public void TakeEvents(TimeSpan now)
    {
        while (bfd.TakeEvent() is { } change)
        {
            var peer = change.Peer;
            log(new ControlEvent(change.IsFailure, $"BFD {peer.PortName}: neighbor {peer.RouterId} at {peer.Address} {Describe(change)}"));
            if (change.IsFailure)
            {
                installer.NoteFailure(peer.Port, peer.Address, now);
                ospf.Of(peer.Address.IsV4).DropNeighbor(peer.Port, peer.Address, "its BFD session failed", now);
            }
        }
    }

    public void FollowNeighbors(IReadOnlyDictionary<int, ActivePort> ports)
    {
        if (isStopped)
        {
            return;
        }

        List<BfdPeer> peers = [.. ports.Values.Where(port => port.Settings.RunsBfd).SelectMany(ospf.ListBfdPeers)];
        if (!peers.SequenceEqual(bfd.Peers))
        {
            bfd.Peers = peers;
        }
    }

    private static string Describe(BfdEvent change) => change switch
    {
        { State: BfdState.Up } => "is up",
        { State: BfdState.AdminDown } => "is no longer watched",
        { Diagnostic: BfdDiagnostic.DetectionTimeExpired } => "is down: no packet within the detection time",
        { IsFailure: true } => "is down: it reports that the session has failed",
        _ => "has shut the session down",
    };
}
