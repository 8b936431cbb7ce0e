namespace NHubRouter.Routing;

/// <summary>
/// Admits Expedited Forwarding flows onto routes with unreserved room. Two ingresses can take the same
/// room before either hears of the other, so an admission is on trial until a report includes it, and is
/// withdrawn if that report shows a full link: the newcomers yield, never the flows that were there.
/// </summary>
internal sealed class AdmissionControl(IngressState ingress, SteeringSettings settings, Random random)
{
    // Left free, as a share of capacity, so that a link which reports no room is overbooked and not merely full.
    private const double Margin = 0.005;

    // One minus the room, as a share of capacity, so that a flow fits where this stays within 1.
    private readonly double[] taken = new double[ingress.Graph.Reports.Count];

    private IngressRoutes Routes => ingress.Routes;

    /// <summary>Withdraws the admissions that fail their trial.</summary>
    public void EndTrials()
    {
        foreach (var flow in ingress.Flows)
        {
            if (FailsTrial(flow))
            {
                Refuse(flow, "another ingress took the same room");
            }
        }
    }

    /// <summary>Answers the expedited flows that are due, in their order.</summary>
    public void Answer(List<TrackedFlow> flows)
    {
        var isCounted = false;
        foreach (var flow in flows)
        {
            flow.Due = ingress.Now + (Retry * (0.9 + (0.2 * random.NextDouble())));
            if (flow.Admission == Admission.Admitted)
            {
                continue;
            }

            if (!isCounted)
            {
                CountRoom();
                isCounted = true;
            }

            Answer(flow, flow.Target!.Value);
        }
    }

    private TimeSpan Retry => settings.LoadInterval < settings.Recheck ? settings.LoadInterval : settings.Recheck;

    /// <summary>Whether the flow's admission has to be withdrawn. Ends its trial once the reports include it.</summary>
    private bool FailsTrial(TrackedFlow flow)
    {
        if (flow.OnTrialSince is not { } since || flow.Links is not { } links)
        {
            return false;
        }

        if (links.Any(part => ingress.Graph.Reports[part.Link] is { Unreserved.BitsPerSecond: 0 } report && report.Arrived > since))
        {
            return true;
        }

        flow.OnTrialSince = links.Any(part => ingress.Unreported(part.Link, since) > 0) ? since : null;
        return false;
    }

    private void Answer(TrackedFlow flow, int target)
    {
        if (flow.Measured.IsPinned && flow.Links is { } links && Routes.Peak(links, taken, flow.Rate) <= 1)
        {
            ingress.Moves.Add(new Move(flow.Id, flow.Hubs, "admitted on its fixed route", Admission.Admitted));
            Admit(flow);
        }
        else if (!flow.Measured.IsPinned && FindRoom(flow, target) is { } hubs)
        {
            var why = hubs.Length == 0 ? "admitted on the shortest path" : "admitted; the shortest path has no expedited room";
            ingress.Moves.Add(ingress.Reroute(flow, hubs, why) with { Admission = Admission.Admitted, IsUrgent = true });
            Admit(flow);
        }
        else if (flow.Links is null)
        {
            var move = ingress.Reroute(flow, [], "refused: its hub is gone, and no route has room");
            ingress.Moves.Add(move with { Admission = Admission.Refused, IsUrgent = true });
            flow.Admission = Admission.Refused;
        }
        else if (flow.Admission != Admission.Refused)
        {
            Refuse(flow, $"no route has {flow.Measured.Rate} of expedited room");
        }
    }

    /// <summary>The shortest route with room for a flow that holds none, or null.</summary>
    private int[]? FindRoom(TrackedFlow flow, int target)
    {
        if (Routes.Peak(Routes.ShortestPath(target), taken, flow.Rate) <= 1)
        {
            return [];
        }

        if (settings.Algorithm == Algorithms.Shortest || settings.IsPreview)
        {
            return null;
        }

        var growth = Routes.Growth(settings.Hubs, flow.Measured.PacketBytes);
        return Routes.SelectorFor(target).ShortestFitting(taken, 1, Routes.Self, Routes.ExitOf(target), flow.Rate, growth);
    }

    private void Admit(TrackedFlow flow)
    {
        flow.Admission = Admission.Admitted;
        flow.OnTrialSince = ingress.Now;
        Reserve(flow);
    }

    private void Refuse(TrackedFlow flow, string why)
    {
        // A wide spread of retries keeps ingresses that collided from colliding again.
        var wait = flow.OnTrialSince is null ? 1 : 2 + (6 * random.NextDouble());
        flow.Admission = Admission.Refused;
        flow.OnTrialSince = null;
        flow.Due = ingress.Now + (settings.LoadInterval * wait);
        ingress.Moves.Add(new Move(flow.Id, flow.Hubs, $"refused: {why}", Admission.Refused));
    }

    private void CountRoom()
    {
        for (var link = 0; link < taken.Length; link++)
        {
            var inverse = Routes.Network.InverseCapacity[link];
            var unreserved = ingress.Graph.Reports[link].Unreserved?.BitsPerSecond;
            var room = unreserved is null ? settings.ExpeditedShare : Math.Min(1, unreserved.Value * inverse) - Margin;
            taken[link] = inverse == 0 ? 0 : 1 - room;
        }

        foreach (var flow in ingress.Flows.Where(flow => flow.Admission == Admission.Admitted))
        {
            Reserve(flow);
        }
    }

    private void Reserve(TrackedFlow flow)
    {
        foreach (var (link, share) in flow.Links ?? [])
        {
            var isReported = ingress.Graph.Reports[link].Unreserved is not null
                && (flow.OnTrialSince is not { } since || ingress.Unreported(link, since) == 0);
            taken[link] += isReported ? 0 : share * flow.Rate * Routes.Network.InverseCapacity[link];
        }
    }
}
