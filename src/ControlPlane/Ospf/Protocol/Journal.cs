namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Counts discards and passes events on, holding warnings to ten a second.</summary>
internal sealed class Journal(OspfVersion version, Action<ControlEvent> events)
{
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMilliseconds(100);

    private readonly long[] discards = new long[Enum.GetValues<OspfDiscard>().Length];
    private EventPacer warnings = new();

    public IReadOnlyDictionary<OspfDiscard, long> Discards =>
        Enum.GetValues<OspfDiscard>().ToDictionary(reason => reason, reason => discards[(int)reason]);

    public void Count(OspfDiscard reason) => discards[(int)reason]++;

    public void Inform(string message) => events(new ControlEvent(false, $"OSPFv{(int)version} {message}"));

    public void Warn(string message, TimeSpan now)
    {
        if (warnings.TryPass(now, WarningInterval))
        {
            events(new ControlEvent(true, $"OSPFv{(int)version} {message}"));
        }
    }
}
