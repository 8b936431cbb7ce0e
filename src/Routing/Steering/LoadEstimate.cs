namespace NHubRouter.Routing;

/// <summary>
/// An ingress's best guess at every link's utilization from loads alone: the flooded load, plus its own moves that
/// the report is too old to include, and never less than its own flows.
/// </summary>
internal sealed class LoadEstimate(SteeringGraph graph, SteeringSettings settings)
{
    private readonly Queue<(TimeSpan At, LinkShare[] Links, double Rate)> recent = new();
    private readonly double[] own = new double[graph.Reports.Count];

    public double[] Utilization { get; } = new double[graph.Reports.Count];

    /// <summary>The time that a report speaks for. A link that stays silent when it could have reported confirms its last report.</summary>
    public static TimeSpan AsOf(LinkReport report, TimeSpan now, SteeringSettings settings)
    {
        var confirmed = now - (settings.LoadInterval * 1.25);
        return report.Arrived > confirmed ? report.Arrived : confirmed;
    }

    /// <summary>How much of a change decided at <paramref name="at"/> the link's report lacks, from 0 to 1.</summary>
    public double Unreported(int link, TimeSpan at, TimeSpan now)
    {
        var inForce = AsOf(graph.Reports[link], now, settings) - (at + settings.MoveDelay);
        return 1 - Math.Clamp(inForce / (settings.LoadInterval * LoadReporter.Window), 0, 1);
    }

    public void Rebuild(IEnumerable<TrackedFlow> flows, TimeSpan now)
    {
        Array.Clear(own);
        foreach (var flow in flows)
        {
            Add(own, flow.Links, flow.Rate);
        }

        for (var link = 0; link < own.Length; link++)
        {
            Utilization[link] = graph.ReportedUtilization(link) ?? 0;
        }

        Forget(now);
        foreach (var (at, links, rate) in recent)
        {
            foreach (var (link, share) in links.Where(part => graph.Reports[part.Link].Load is not null))
            {
                Utilization[link] += Unreported(link, at, now) * share * rate * graph.Network.InverseCapacity[link];
            }
        }

        for (var link = 0; link < own.Length; link++)
        {
            Utilization[link] = Math.Max(Utilization[link], own[link]);
        }
    }

    /// <summary>Takes a flow's share out of the loads, to re-evaluate its route.</summary>
    public void Lift(TrackedFlow flow) => Add(Utilization, flow.Links, -flow.Rate);

    public void PutDown(TrackedFlow flow) => Add(Utilization, flow.Links, flow.Rate);

    /// <summary>Notes that a flow is about to take other links.</summary>
    public void NoteMove(TrackedFlow flow, LinkShare[] links, TimeSpan now)
    {
        Forget(now);
        recent.Enqueue((now, flow.Links ?? [], -flow.Rate));
        recent.Enqueue((now, links, flow.Rate));
    }

    private void Forget(TimeSpan now)
    {
        while (recent.TryPeek(out var oldest) && now - oldest.At > (settings.LoadInterval * 2) + settings.MoveDelay)
        {
            recent.Dequeue();
        }
    }

    private void Add(double[] levels, LinkShare[]? links, double rate)
    {
        foreach (var (link, share) in links ?? [])
        {
            levels[link] = Math.Max(0, levels[link] + (share * rate * graph.Network.InverseCapacity[link]));
        }
    }
}
