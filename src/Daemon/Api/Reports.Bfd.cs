using NHubRouter.ControlPlane.Bfd;
using NHubRouter.Input;
using NHubRouter.Management.Api;

namespace NHubRouter.Daemon.Api;

internal sealed partial class Reports
{
    public BfdReport Bfd(TimeSpan now)
    {
        List<BfdStatus> sessions;
        Dictionary<string, long> failures;
        Dictionary<string, long> discards;
        lock (core.BfdLock)
        {
            sessions = core.Bfd.ListSessions();
            failures = core.Bfd.Failures.ToDictionary();
            discards = Enum.GetValues<BfdDiscard>().ToDictionary(Spelling.Of, core.Bfd.Discards.GetValueOrDefault);
        }

        var ordered = sessions.OrderBy(session => (session.Peer.Port, session.Peer.RouterId, session.Peer.Address.IsV4));
        return new BfdReport([.. ordered.Select(session => Describe(session, now))], failures, discards);
    }

    private BfdSessionInfo Describe(BfdStatus session, TimeSpan now)
    {
        var peer = session.Peer;
        return new BfdSessionInfo(peer.PortName, $"{peer.RouterId}", $"{peer.Address}", $"{session.State}", $"{session.RemoteState}")
        {
            Name = core.Control.Snapshot.Routers.GetValueOrDefault(peer.RouterId)?.Name,
            Diagnostic = session.Diagnostic == BfdDiagnostic.None ? null : Spelling.Of(session.Diagnostic),
            Since = Math.Max(0, (now - session.Since).TotalSeconds),
            TransmitInterval = session.TransmitInterval.TotalSeconds,
            DetectionTime = session.DetectionTime?.TotalSeconds,
        };
    }
}
