using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>Keeps one family's repaired routes as they are for a moment after a next hop has failed (RFC 8333, section 5.4).</summary>
internal sealed class LocalDelay(ForwardingState state)
{
    // By then a router's other neighbors have usually reported whether it is dead, or only our link to it. The interim does the rest.
    private static readonly TimeSpan Duration = TimeSpan.FromMilliseconds(100);

    private readonly List<NextHop> failedNeighbors = [];

    public TimeSpan EndsAt { get; private set; } = Deadline.Never;

    private bool IsRunning => EndsAt != Deadline.Never;

    /// <param name="failedNeighbor">One that BFD has marked as failed; null for a loss of carrier.</param>
    /// <param name="now">The time.</param>
    public void Start(NextHop? failedNeighbor, TimeSpan now)
    {
        EndsAt = Deadline.Earliest(EndsAt, now + Duration);
        if (failedNeighbor is { } neighbor)
        {
            failedNeighbors.Add(neighbor);
        }
    }

    /// <summary>Ends it if the time is up, or if more has failed than the repairs were made for.</summary>
    public bool TryEnd(FamilyConvergence convergence, TimeSpan now)
    {
        var isOver = IsRunning && (now >= EndsAt || !convergence.IsSingleFailure);
        EndsAt = isOver ? Deadline.Never : EndsAt;
        return isOver;
    }

    /// <summary>To be called once routes are installed. After the delay, any that lead through a failed neighbor are new ones.</summary>
    public void ReleaseNeighbors()
    {
        if (!IsRunning)
        {
            failedNeighbors.ForEach(neighbor => state.Table.SetFailed(neighbor, false));
            failedNeighbors.Clear();
        }
    }

    /// <summary>A prefix's installed route, if that is to stay.</summary>
    public FibRoute? FindKept(IpPrefix prefix) => IsRunning && state.Table.FindExact(prefix) is { } old && IsUnderRepair(old) ? old : null;

    // Whether some next hop is down, and each that is has a repair that is not.
    private bool IsUnderRepair(FibRoute route)
    {
        var isAnyDown = false;
        for (var i = 0; i < route.Repairs.Length; i++)
        {
            if (!IsDown(route.NextHops[i]))
            {
                continue;
            }

            if (route.Repairs[i] is not { } repair || IsDown(repair.NextHop))
            {
                return false;
            }

            isAnyDown = true;
        }

        return isAnyDown;
    }

    private bool IsDown(NextHop hop) => state[hop.Port] is null || failedNeighbors.Contains(hop);
}
