namespace NHubRouter.Routing;

/// <summary>
/// An ingress's best guess at every link's utilization: the flooded load, plus its own moves that the
/// report is too old to include, and never less than its own flows.
/// </summary>
internal sealed class LoadEstimate(Network network, SteeringSettings settings)
{
    // Anything higher is a broken report; the cap keeps it from swamping the arithmetic.
    private const double HighestUtilization = 1000;

    private readonly Queue<(TimeSpan At, LinkShare[] Links, double Rate)> recent = new();
    private readonly LinkReport[] reports = new LinkReport[network.LinkArray.Length];
    private readonly SwingCounter swings = new(network.LinkArray.Length, settings.LoadInterval);
    private TimeSpan builtAt;

    public double[] Utilization { get; } = new double[network.LinkArray.Length];

    /// <summary>The part of <see cref="Utilization"/> that this ingress's tracked flows make.</summary>
    public double[] Own { get; } = new double[network.LinkArray.Length];

    public double Maximum { get; private set; }

    /// <summary>The mean rate of the tracked flows.</summary>
    public double MeanRate { get; private set; }

    public double RecentSwings(int link) => swings.Count(link, builtAt);

    public ref readonly LinkReport Report(int link) => ref reports[link];

    public void Accept(IReadOnlyList<LinkReport> latest)
    {
        for (var link = 0; link < reports.Length; link++)
        {
            var report = latest[link];
            if (Sane(report.Load) is { } load && reports[link].Load is { } earlier && load != earlier)
            {
                swings.Note(link, (load.BitsPerSecond - earlier.BitsPerSecond) * network.InverseCapacity[link], report.Arrived);
            }

            reports[link] = new LinkReport(Sane(report.Load), Sane(report.Unreserved), report.Arrived);
        }

        static BitRate? Sane(BitRate? rate) => rate is { BitsPerSecond: >= 0 and < double.PositiveInfinity } ? rate : null;
    }

    /// <summary>How much of a change decided at <paramref name="at"/> the link's report lacks, from 0 to 1.</summary>
    public double Unreported(int link, TimeSpan at, TimeSpan now)
    {
        // A link that stays silent when it could have reported confirms its last report.
        var asOf = Math.Max(reports[link].Arrived.TotalSeconds, (now - (settings.LoadInterval * 1.25)).TotalSeconds);
        return 1 - Math.Clamp((asOf - (at + settings.MoveDelay).TotalSeconds) / (settings.LoadInterval.TotalSeconds * LoadReporter.Window), 0, 1);
    }

    public void Rebuild(Dictionary<long, TrackedFlow>.ValueCollection flows, TimeSpan now)
    {
        var (utilization, own, inverse) = (Utilization, Own, network.InverseCapacity);
        Array.Clear(own);
        (MeanRate, builtAt) = (0, now);
        foreach (var flow in flows)
        {
            Add(own, flow.Links, flow.Rate);
            MeanRate += flow.Rate / flows.Count;
        }

        for (var link = 0; link < reports.Length; link++)
        {
            utilization[link] = Math.Min((reports[link].Load?.BitsPerSecond ?? 0) * inverse[link], HighestUtilization);
        }

        while (recent.TryPeek(out var oldest) && now - oldest.At > (settings.LoadInterval * 2) + settings.MoveDelay)
        {
            recent.Dequeue();
        }

        foreach (var (at, links, rate) in recent)
        {
            foreach (var (link, share) in links)
            {
                utilization[link] += reports[link].Load is null ? 0 : Unreported(link, at, now) * share * rate * inverse[link];
            }
        }

        for (var link = 0; link < reports.Length; link++)
        {
            utilization[link] = Math.Max(utilization[link], own[link]);
        }

        Maximum = Selector.Maximum(utilization);
    }

    /// <summary>Takes a flow's share out of the loads, to think it over.</summary>
    public void Lift(TrackedFlow flow) => Add(Utilization, flow.Links, -flow.Rate);

    public void PutDown(TrackedFlow flow) => Add(Utilization, flow.Links, flow.Rate);

    /// <summary>Notes that a lifted flow takes other links.</summary>
    public void Reroute(TrackedFlow flow, LinkShare[] links, TimeSpan now)
    {
        Add(Own, flow.Links, -flow.Rate);
        Add(Own, links, flow.Rate);
        recent.Enqueue((now, flow.Links ?? [], -flow.Rate));
        recent.Enqueue((now, links, flow.Rate));
        flow.Links = links;
    }

    private void Add(double[] levels, LinkShare[]? links, double rate)
    {
        foreach (var (link, share) in links ?? [])
        {
            levels[link] = Math.Max(0, levels[link] + (share * rate * network.InverseCapacity[link]));
        }
    }
}
