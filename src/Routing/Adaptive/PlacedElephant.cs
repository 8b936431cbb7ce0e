namespace NHubRouter.Routing;

/// <summary>Some ingress's elephant, on a route.</summary>
/// <param name="Source">Its ingress, with the whole demands.</param>
/// <param name="Id">Its number there; under zero for one of the other address family.</param>
/// <param name="Flow">Its target and rate.</param>
/// <param name="IsFree">Whether it may be moved now.</param>
internal sealed record PlacedElephant(Source Source, int Id, FlowToPlace Flow, bool IsFree)
{
    public int[] Hubs { get; private init; } = [];

    /// <summary>The links of its route, headers included.</summary>
    public LinkShare[] Links { get; private init; } = [];

    public (int Node, int Id) Key => (Source.Node, Id);

    public PlacedElephant On(int[] hubs) => this with { Hubs = hubs, Links = Flow.Trace(hubs).ToArray() };

    /// <summary>The parts of a route that load their links clearly more than another route does.</summary>
    public static IEnumerable<LinkShare> Apart(LinkShare[] route, LinkShare[] other) =>
        route.Where(part => !other.Any(same => same.Link == part.Link && same.Share >= 0.75 * part.Share));

    public IEnumerable<int> LinksApartFrom(PlacedElephant other) => Apart(Links, other.Links).Select(part => part.Link);

    /// <summary>The same problem, in which these elephants are background and no longer parts of their demands.</summary>
    public static SplitProblem Fix(SplitProblem whole, IReadOnlyList<PlacedElephant> elephants)
    {
        if (elephants.Count == 0)
        {
            return whole;
        }

        double[] background = [.. whole.Background];
        AddLoads(elephants, background);
        return whole with
        {
            Sources = Without(whole.Sources, elephants),
            Background = background,
            FixedTraffic = elephants.Sum(elephant => elephant.Flow.Rate),
        };
    }

    /// <summary>What is left of the demands besides the elephants.</summary>
    public static IReadOnlyList<Source> Without(IReadOnlyList<Source> sources, IReadOnlyList<PlacedElephant> elephants)
    {
        var ofNode = elephants.ToLookup(elephant => elephant.Source.Node, elephant => elephant.Flow);
        return [.. sources.Select(source => ofNode.Contains(source.Node) ? Without(source, ofNode[source.Node]) : source)];
    }

    public static void AddLoads(IEnumerable<PlacedElephant> elephants, double[] utilization)
    {
        foreach (var elephant in elephants)
        {
            foreach (var (link, share) in elephant.Links)
            {
                utilization[link] += share * elephant.Flow.Rate * elephant.Flow.Routes.Network.InverseCapacity[link];
            }
        }
    }

    private static Source Without(Source source, IEnumerable<FlowToPlace> flows)
    {
        TargetDemand[] demands = [.. source.Demands];
        foreach (var flow in flows)
        {
            var place = Array.FindIndex(demands, demand => demand.Target == flow.Target);
            demands[place] = demands[place] with { Rate = Math.Max(0, demands[place].Rate - flow.Rate) };
        }

        return source with { Demands = demands };
    }
}
