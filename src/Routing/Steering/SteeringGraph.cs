using System.Globalization;

namespace NHubRouter.Routing;

/// <summary>The part of a view that all ingresses share: the network with its keys, hubs, targets and delays.</summary>
internal sealed class SteeringGraph
{
    private readonly Dictionary<long, int> targetOfKey = [];
    private readonly HashSet<int> hubSet;
    private readonly List<Target> targets = [];
    private readonly IReadOnlyDictionary<long, AnycastExit>? anycastExits;
    private readonly LinkReport[] reports;
    private Func<long, string>? nameOf;

    public SteeringGraph(SteeringView view)
    {
        Network = view.Network;
        Keys = view.Keys;
        Legs = new LegTable(Network);
        hubSet = [.. view.Hubs];
        Hubs = [.. hubSet.Order()];
        anycastExits = view.AnycastExits;
        for (var node = 0; node < Keys.Count; node++)
        {
            AddTarget(Keys[node], new Target(node));
        }

        foreach (var (key, exit) in anycastExits ?? new Dictionary<long, AnycastExit>())
        {
            AddTarget(key, new Target(exit.Node, exit.MayBeLastHub));
        }

        reports = [.. view.Reports.Select(WithoutAbsurdRates)];
        Delays = new LegDelays(Network, Legs, reports);
        nameOf = view.NameOf;
        NarrowestCapacity = Network.LinkArray.Select(link => link.Capacity).Where(double.IsFinite).DefaultIfEmpty(0).Min();
    }

    public Network Network { get; }

    public IReadOnlyList<long> Keys { get; }

    public int[] Hubs { get; }

    /// <summary>The nodes, in their order, and then the anycast exits.</summary>
    public IReadOnlyList<Target> Targets => targets;

    public LegTable Legs { get; }

    /// <summary>A new object whenever a link's delay changes, or whether it is avoided.</summary>
    public LegDelays Delays { get; private set; }

    public IReadOnlyList<LinkReport> Reports => reports;

    /// <summary>Zero if no link has a limit.</summary>
    public double NarrowestCapacity { get; }

    public static string Percent(double utilization) => string.Create(CultureInfo.InvariantCulture, $"{utilization * 100:0}%");

    /// <summary>Whether a view has the same nodes, links, hubs and exits.</summary>
    public bool Describes(SteeringView view) =>
        ReferenceEquals(view.Network, Network)
        && ReferenceEquals(view.AnycastExits, anycastExits)
        && (ReferenceEquals(view.Keys, Keys) || view.Keys.SequenceEqual(Keys))
        && (view.Hubs.SequenceEqual(Hubs) || hubSet.SetEquals(view.Hubs));

    /// <summary>Takes the reports of a view that this graph describes.</summary>
    public void Accept(SteeringView view)
    {
        var haveDelaysChanged = false;
        for (var link = 0; link < reports.Length; link++)
        {
            var report = WithoutAbsurdRates(view.Reports[link]);
            haveDelaysChanged |= report.Delay != reports[link].Delay || report.IsAvoided != reports[link].IsAvoided;
            haveDelaysChanged |= report.MostHubsAhead != reports[link].MostHubsAhead;
            reports[link] = report;
        }

        nameOf = view.NameOf;
        Delays = haveDelaysChanged ? new LegDelays(Network, Legs, reports) : Delays;
    }

    /// <summary>A link's flooded load over its capacity; null if it floods none.</summary>
    public double? ReportedUtilization(int link)
    {
        // Anything higher is a broken report, and would swamp the arithmetic.
        const double Highest = 1000;
        return reports[link].Load is { } load ? Math.Min(load.BitsPerSecond * Network.InverseCapacity[link], Highest) : null;
    }

    /// <summary>The most that one bit a second on a route adds to the utilization of any link.</summary>
    public double HighestImpact(ReadOnlySpan<LinkShare> route)
    {
        var highest = 0.0;
        foreach (var (link, share) in route)
        {
            highest = Math.Max(highest, share * Network.InverseCapacity[link]);
        }

        return highest;
    }

    public bool IsHub(int node) => hubSet.Contains(node);

    public int? TargetOf(long key) => targetOfKey.TryGetValue(key, out var target) ? target : null;

    public int? NodeOf(long key) => TargetOf(key) is { } target && target < Keys.Count ? target : null;

    public long[] KeysOf(int[] nodes) => nodes.Length == 0 ? [] : Array.ConvertAll(nodes, node => Keys[node]);

    public string NameOfLink(int link) => $"{NameOfNode(Network.LinkArray[link].From)} → {NameOfNode(Network.LinkArray[link].To)}";

    public string NameOfNode(int node) => nameOf?.Invoke(Keys[node]) ?? Keys[node].ToString(CultureInfo.InvariantCulture);

    /// <summary>For each link, its number in another graph, or −1. Parallel links are told apart by their order.</summary>
    public int[] LinksIn(SteeringGraph other)
    {
        var theirs = Enumerable.Range(0, other.reports.Length).GroupBy(other.EndsOf)
            .ToDictionary(ends => ends.Key, ends => new Queue<int>(ends));
        var numbers = new int[reports.Length];
        for (var link = 0; link < numbers.Length; link++)
        {
            numbers[link] = theirs.GetValueOrDefault(EndsOf(link)) is { Count: > 0 } parallel ? parallel.Dequeue() : -1;
        }

        return numbers;
    }

    public (long From, long To) EndsOf(int link) => (Keys[Network.LinkArray[link].From], Keys[Network.LinkArray[link].To]);

    private static LinkReport WithoutAbsurdRates(LinkReport report) =>
        report with { Load = IfSane(report.Load), Unreserved = IfSane(report.Unreserved) };

    private static BitRate? IfSane(BitRate? rate) => rate is { BitsPerSecond: >= 0 and < double.PositiveInfinity } ? rate : null;

    private void AddTarget(long key, Target target)
    {
        targetOfKey.Add(key, targets.Count);
        targets.Add(target);
    }
}
