namespace NHubRouter.Routing;

/// <summary>How late the floods may be. OSPF lets a router renew an LSA only about once a second.</summary>
internal static class Floods
{
    /// <summary>A move is flooded no sooner than this after the round that decided it.</summary>
    public static readonly TimeSpan SoonestConfirmation = TimeSpan.FromSeconds(0.3);

    /// <summary>After the first move of a round is heard, the others may be held back for this long.</summary>
    public static readonly TimeSpan Stragglers = TimeSpan.FromSeconds(1.2);

    /// <summary>The age that a link's sample may have when it is heard, however short the load interval is.</summary>
    public static readonly TimeSpan PacedReportAge = TimeSpan.FromSeconds(1.4);

    /// <summary>A link may report a change this long before the ingress that caused it is allowed to.</summary>
    public static readonly TimeSpan Hindsight = TimeSpan.FromSeconds(1.5);

    /// <summary>A move that has not been flooded this long after its round was not made.</summary>
    public static readonly TimeSpan LatestConfirmation = TimeSpan.FromSeconds(1.6);

    /// <summary>The time in which a change is made, at a pause in its flows, and the links report what it led to.</summary>
    public static readonly TimeSpan Turmoil = TimeSpan.FromSeconds(2);
}
