namespace NHubRouter.Routing;

/// <summary>
/// Admits Expedited Forwarding flows onto routes with unreserved room. Two ingresses can take the same
/// room before either hears of the other, so an admission is on trial until a report includes it, and is
/// withdrawn if that report shows a full link: the newcomers yield, never the flows that were there.
/// </summary>
internal sealed class AdmissionControl(Terrain terrain, LoadEstimate loads, SteeringSettings settings)
{
    // Left free, as a share of capacity, so that a link which reports no room is overbooked and not merely full.
    private const double Margin = 0.005;

    // One minus the room, as a share of capacity, so that a flow fits where this stays within 1.
    private readonly double[] taken = new double[terrain.Network.LinkArray.Length];
    private bool current;

    public void Invalidate() => current = false;

    /// <summary>Whether the flow's admission has to be withdrawn. Ends its trial once the reports include it.</summary>
    public bool FailsTrial(TrackedFlow flow, TimeSpan now)
    {
        if (flow.OnTrialSince is not { } since || flow.Links is not { } links)
        {
            return false;
        }

        if (links.Any(part => loads.Report(part.Link) is { Unreserved.BitsPerSecond: 0 } report && report.Arrived > since))
        {
            return true;
        }

        flow.OnTrialSince = links.Any(part => loads.Unreported(part.Link, since, now) > 0) ? since : null;
        return false;
    }

    /// <summary>The shortest route with room for a flow that holds none, or null. A pinned flow may only take its own.</summary>
    public int[]? FindRoom(TrackedFlow flow, int destination, IEnumerable<TrackedFlow> flows, TimeSpan now)
    {
        Count(flows, now);
        return terrain.Selector.Peak(terrain.Legs.To(destination), taken, flow.Rate) <= 1 ? []
            : settings.Algorithm == Algorithms.Shortest ? null
            : terrain.Selector.ShortestFitting(taken, 1, terrain.Self, destination, flow.Rate, terrain.Growth(settings.Hubs, flow.Measured.PacketBytes));
    }

    public bool Fits(TrackedFlow flow, IEnumerable<TrackedFlow> flows, TimeSpan now)
    {
        Count(flows, now);
        return flow.Links is { } links && terrain.Selector.Peak(links, taken, flow.Rate) <= 1;
    }

    public void Admit(TrackedFlow flow, TimeSpan now)
    {
        (flow.Admission, flow.OnTrialSince) = (Admission.Admitted, now);
        Reserve(flow, now);
    }

    private void Count(IEnumerable<TrackedFlow> flows, TimeSpan now)
    {
        if (current)
        {
            return;
        }

        current = true;
        for (var link = 0; link < taken.Length; link++)
        {
            var inverse = terrain.Network.InverseCapacity[link];
            var room = loads.Report(link).Unreserved is { } unreserved ? Math.Min(1, unreserved.BitsPerSecond * inverse) - Margin : settings.ExpeditedShare;
            taken[link] = inverse == 0 ? 0 : 1 - room;
        }

        foreach (var flow in flows.Where(flow => flow.Admission == Admission.Admitted))
        {
            Reserve(flow, now);
        }
    }

    private void Reserve(TrackedFlow flow, TimeSpan now)
    {
        foreach (var (link, share) in flow.Links ?? [])
        {
            if (loads.Report(link).Unreserved is null || (flow.OnTrialSince is { } since && loads.Unreported(link, since, now) > 0))
            {
                taken[link] += share * flow.Rate * terrain.Network.InverseCapacity[link];
            }
        }
    }
}
