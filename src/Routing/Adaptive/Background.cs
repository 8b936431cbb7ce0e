namespace NHubRouter.Routing;

/// <summary>
/// The part of each link's load that the solution does not explain: other makes' traffic, older routers' detours,
/// pinned and expedited flows, and rounding.
/// </summary>
/// <remarks>
/// A report is older than the latest solution, and may show any of the recent ones, or a mix. So the background
/// changes only where the report lies outside what all of them explain.
/// </remarks>
internal sealed class Background(int linkCount, SteeringSettings settings)
{
    // How much of a small surprise is believed in one load interval, under steady traffic.
    private const double Gain = 0.6;

    // A report may be off by this much of the least change that its link would report.
    private const double ReportError = 0.5;

    // The variation that even steady traffic shows, and that at which the gain is halved.
    private const double MeasuringNoise = 0.02, NoisyVariation = 0.05;

    // A surprise that is a jump is believed whole.
    private const double JumpGain = 10;

    private readonly List<(TimeSpan Until, double[] Loads)> superseded = [];
    private readonly Queue<(TimeSpan At, double[] Estimate)> recent = new();
    private readonly TimeSpan?[] distrustedAt = new TimeSpan?[linkCount];

    // How long after a decision a report may still show the time before it.
    private readonly TimeSpan lag = settings.MoveDelay + new[] { settings.LoadInterval * LoadReporter.Window, Floods.PacedReportAge }.Max();

    private double[] explained = new double[linkCount];
    private TimeSpan? learnedAt;

    public double[] Utilization { get; private init; } = new double[linkCount];

    /// <summary>For each link, the sum of the gains so far: e^−(its growth) is the part of an old estimate that is left.</summary>
    public double[] Learned { get; } = new double[linkCount];

    /// <summary>For each link, as much of <see cref="Utilization"/> as has been there for a moment, and so is no passing error.</summary>
    public double[] Lasting() => [.. Enumerable.Range(0, linkCount).Select(LastingOn)];

    /// <summary>The same background in a new graph, in which the demands are about to be explained anew.</summary>
    /// <param name="oldLinks">For each new link, its old number, or −1.</param>
    public Background Renumbered(int[] oldLinks)
    {
        var renumbered = new Background(oldLinks.Length, settings) { Utilization = Map(Utilization) };
        renumbered.explained = Map(explained);
        renumbered.learnedAt = learnedAt;
        foreach (var (at, estimate) in recent)
        {
            renumbered.recent.Enqueue((at, Map(estimate)));
        }

        renumbered.superseded.AddRange(superseded.Select(state => (state.Until, Map(state.Loads))));
        return renumbered;

        double[] Map(double[] values) => Array.ConvertAll(oldLinks, link => link < 0 ? 0 : values[link]);
    }

    /// <summary>Takes the loads that the demands make from now on.</summary>
    public void Explain(double[] loads, TimeSpan now)
    {
        superseded.Add((now, explained));
        explained = loads;
    }

    /// <summary>
    /// Distrusts the links on which new demands make a jump. A demand is measured after the fact, and at first only in
    /// part, so its links may report loads that no solution has explained.
    /// </summary>
    /// <remarks>
    /// A link may have reported the surge first. The solution has then led the demand away from it, and no longer shows the
    /// jump there. So the links whose background has only just jumped are distrusted too.
    /// </remarks>
    public void DistrustSurges(double[] loads, TimeSpan now)
    {
        var links = Enumerable.Range(0, linkCount);
        if (!links.Any(Surges))
        {
            return;
        }

        foreach (var link in links.Where(link => Surges(link) || HasJustJumped(link)))
        {
            Rewind(link, LastingOn(link), now);
        }

        bool Surges(int link) => Math.Abs(loads[link] - explained[link]) > LoadReporter.Jump;

        bool HasJustJumped(int link) => Math.Abs(Utilization[link] - LastingOn(link)) > LoadReporter.Jump / 2;
    }

    /// <summary>Takes the loads of new demands. A surge that a link reported first stops being background once its demand is heard.</summary>
    public void ExplainDemands(double[] loads, SteeringGraph graph, TimeSpan now)
    {
        for (var link = 0; link < linkCount; link++)
        {
            var change = loads[link] - explained[link];
            var background = Utilization[link];
            if (Math.Abs(change) > LoadReporter.Jump / 2 && change * background > 0 && graph.ReportedUtilization(link) is { } reported)
            {
                var least = Math.Abs(change) < Math.Abs(background) ? background - change : 0;
                Utilization[link] = Math.Clamp(reported - loads[link], Math.Min(least, background), Math.Max(least, background));
            }
        }

        Explain(loads, now);
    }

    /// <summary>Takes back what these links' latest reports have taught, and learns nothing from them for a moment.</summary>
    public void Distrust(IEnumerable<int> links, TimeSpan now)
    {
        foreach (var link in links)
        {
            Rewind(link, EarlierOn(link), now);
        }
    }

    /// <summary>Takes another account of the same traffic, so that the links' totals stay as they are.</summary>
    public void Rebase(double[] loads)
    {
        for (var link = 0; link < linkCount; link++)
        {
            var change = loads[link] - explained[link];
            Utilization[link] -= change;
            superseded.ForEach(state => state.Loads[link] += change);
        }

        explained = loads;
    }

    /// <summary>Believes the reports whole, with these loads taken to have been in force all along.</summary>
    public void Start(double[] loads, SteeringGraph graph)
    {
        superseded.Clear();
        explained = loads;
        for (var link = 0; link < linkCount; link++)
        {
            Utilization[link] = (graph.ReportedUtilization(link) - loads[link]) ?? 0;
        }
    }

    /// <param name="graph">With the latest reports.</param>
    /// <param name="variation">How much traffic varies from one load interval to the next, over its mean.</param>
    /// <param name="unreported">For the links that flood no load, what is known of their background; null if nothing.</param>
    /// <param name="now">The time.</param>
    public void Learn(SteeringGraph graph, double variation, double[]? unreported, TimeSpan now)
    {
        var intervals = (now - (learnedAt ?? now)) / settings.LoadInterval;
        var gain = Gain * intervals / (1 + Math.Pow(variation / NoisyVariation, 2));
        learnedAt = now;
        Remember(now);
        var oldestReport = LoadEstimate.AsOf(new LinkReport { Arrived = TimeSpan.MinValue }, now, settings);
        superseded.RemoveAll(state => state.Until + lag <= oldestReport);
        for (var link = 0; link < linkCount; link++)
        {
            if (graph.ReportedUtilization(link) is not { } reported)
            {
                Utilization[link] = unreported?[link] ?? 0;
                continue;
            }

            if (now - distrustedAt[link] < Floods.Turmoil)
            {
                continue;
            }

            var burstiness = Math.Max(0, variation - MeasuringNoise);
            var error = (ReportError * LoadReporter.Resolution(reported, settings.ComfortableLoad)) + (burstiness * reported);

            // Most reports agree with the latest solution, and then the earlier ones need not be gone through.
            var agrees = Math.Abs(reported - explained[link] - Utilization[link]) <= error;
            var asOf = LoadEstimate.AsOf(graph.Reports[link], now, settings);
            var (least, most) = agrees ? (explained[link], explained[link]) : ExplainedRange(link, asOf);
            var surprise = Math.Clamp(Utilization[link], reported - most - error, reported - least + error) - Utilization[link];
            var isJump = Math.Abs(surprise) > LoadReporter.Jump + (3 * variation * Math.Max(reported, most));
            var linkGain = isJump ? JumpGain : gain;
            Utilization[link] += surprise * (1 - Math.Exp(-linkGain));
            Learned[link] += linkGain;
        }
    }

    /// <summary>Of the present estimate and that of a moment ago, the one that is nearer to zero.</summary>
    private double LastingOn(int link)
    {
        var present = Utilization[link];
        var past = EarlierOn(link);
        return Math.Clamp(0, Math.Min(present, past), Math.Max(present, past));
    }

    private double EarlierOn(int link) => recent.Count > 0 ? recent.Peek().Estimate[link] : Utilization[link];

    private void Rewind(int link, double trusted, TimeSpan now)
    {
        distrustedAt[link] = now;
        Utilization[link] = trusted;
        foreach (var (_, estimate) in recent)
        {
            estimate[link] = trusted;
        }
    }

    private void Remember(TimeSpan now)
    {
        double[]? spare = null;
        while (recent.TryPeek(out var oldest) && now - oldest.At > Floods.Hindsight)
        {
            spare = recent.Dequeue().Estimate;
        }

        var estimate = spare ?? new double[linkCount];
        Utilization.CopyTo(estimate, 0);
        recent.Enqueue((now, estimate));
    }

    private (double Least, double Most) ExplainedRange(int link, TimeSpan asOf)
    {
        var least = explained[link];
        var most = explained[link];
        var oldestShown = asOf - lag;
        for (var i = superseded.Count - 1; i >= 0 && superseded[i].Until > oldestShown; i--)
        {
            least = Math.Min(least, superseded[i].Loads[link]);
            most = Math.Max(most, superseded[i].Loads[link]);
        }

        return (least, most);
    }
}
