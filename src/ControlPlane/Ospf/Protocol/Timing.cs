namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The protocol's fixed intervals. docs/ospf.md says where and why they differ from RFC 2328, appendix B.</summary>
internal static class Timing
{
    public static readonly TimeSpan Second = TimeSpan.FromSeconds(1);
    public static readonly TimeSpan Refresh = TimeSpan.FromMinutes(30);

    /// <summary>Between instances of one of our LSAs: just over the MinLSArrival of other routers.</summary>
    public static readonly TimeSpan Origination = TimeSpan.FromMilliseconds(1050);

    /// <summary>The same for news that traffic is being lost, or is about to be.</summary>
    public static readonly TimeSpan UrgentOrigination = TimeSpan.FromMilliseconds(50);

    /// <summary>Our MinLSArrival, kept as an average over a second so that a burst after a busy moment is taken.</summary>
    public static readonly TimeSpan Arrival = TimeSpan.FromMilliseconds(40);

    public static readonly TimeSpan LeastLoadBundling = TimeSpan.FromMilliseconds(50);

    /// <summary>The least that a slave waits for the master's next packet: twice the usual retransmission interval.</summary>
    public static readonly TimeSpan SilentMaster = TimeSpan.FromSeconds(10);

    public static readonly TimeSpan AcknowledgmentDelay = TimeSpan.FromMilliseconds(200);
    public static readonly TimeSpan PromptHello = TimeSpan.FromMilliseconds(50);
    public static readonly TimeSpan Sweep = TimeSpan.FromMilliseconds(250);
    public static readonly TimeSpan CalculationHold = TimeSpan.FromMilliseconds(40);
    public static readonly TimeSpan DemandsHold = TimeSpan.FromMilliseconds(40);

    /// <summary>
    /// Between rounds of updates that carry only loads and demands, so that they share packets. In a large domain some report is
    /// always on its way, and then this sets how many packets each link carries.
    /// </summary>
    public static TimeSpan LoadBundlingFor(int links) => LeastLoadBundling * Math.Clamp(links / 100.0, 1, 3);

    /// <summary>Between two readings of all links' loads. It grows with that work, by a millisecond for each link.</summary>
    public static TimeSpan LoadsHoldFor(int links) => TimeSpan.FromMilliseconds(Math.Clamp(links, 100, 400));
}
