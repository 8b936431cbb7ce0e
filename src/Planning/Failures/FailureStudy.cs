using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Failures;

/// <summary>What the failure of one link, in both its directions, does. Each figure is a maximum utilization.</summary>
/// <param name="Link">The first of its directions.</param>
/// <param name="ShortestPaths">With no hubs.</param>
/// <param name="PlanKept">With the hubs of the plan for the whole network, and each leg on its new shortest paths.</param>
/// <param name="PlannedAnew">With hubs chosen for the network that is left.</param>
/// <param name="LowerBound">No plan for that network is lower.</param>
/// <param name="CutOffShare">The share of the traffic that has lost its last path, and so is in none of the figures.</param>
public sealed record LinkFailure(Link Link, double ShortestPaths, double PlanKept, double PlannedAnew, double LowerBound, double CutOffShare);

/// <summary>Fails each link of a planned network in turn.</summary>
public sealed class FailureStudy(Problem problem, Plan plan, Planner planner)
{
    /// <summary>In the order of the links. The failures are planned side by side, each within the planner's limits.</summary>
    public IReadOnlyList<LinkFailure> Run(Action<double> progress, CancellationToken cancellation)
    {
        var circuits = PairDirections(problem.Network.Links);
        var failures = new LinkFailure[circuits.Count];
        var done = 0;
        var options = new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount, CancellationToken = cancellation };
        Parallel.For(0, circuits.Count, options, index =>
        {
            failures[index] = Fail(circuits[index], cancellation);
            progress((double)Interlocked.Increment(ref done) / circuits.Count);
        });
        return failures;
    }

    // Some formats list the two directions apart, so each link goes with the first one back that has no partner yet.
    private static List<List<int>> PairDirections(IReadOnlyList<Link> links)
    {
        List<List<int>> circuits = [];
        Dictionary<(int From, int To), Queue<List<int>>> unpaired = [];
        foreach (var (index, link) in links.Index().Where(entry => entry.Item.From != entry.Item.To))
        {
            if (unpaired.TryGetValue((link.To, link.From), out var opposite) && opposite.TryDequeue(out var circuit))
            {
                circuit.Add(index);
                continue;
            }

            circuits.Add([index]);
            unpaired.TryAdd((link.From, link.To), []);
            unpaired[(link.From, link.To)].Enqueue(circuits[^1]);
        }

        return circuits;
    }

    // An ingress sends a flow on the shortest path if one of its hubs cannot be reached.
    private static HubShare Surviving(RouteTracer tracer, Demand demand, HubShare route) =>
        tracer.HasPath(demand.Source, route.Hubs, demand.Destination) ? route : route with { Hubs = [] };

    private LinkFailure Fail(List<int> circuit, CancellationToken cancellation)
    {
        var whole = problem.Network;
        var left = problem with
        {
            Network = new Network(whole.NodeCount, whole.Links.Where((_, link) => !circuit.Contains(link)), whole.Split),
            Delays = problem.Delays?.Where((_, link) => !circuit.Contains(link)).ToList(),
        };
        var kept = left.Utilization(KeptRoutes(left.Network)).DefaultIfEmpty(0).Max();
        var anew = planner.Plan(left, cancellation);

        // A short search may end above the plan that it could have kept.
        var best = planner.Algorithm == Planner.Optimize ? Math.Min(kept, anew.MaxUtilization) : anew.MaxUtilization;
        var total = problem.Demands.Sum(demand => demand.Rate);
        var cutOff = problem.Demands.Where(demand => problem.IsRoutable(demand) && !left.IsRoutable(demand)).Sum(demand => demand.Rate);
        var bound = Math.Min(anew.LowerBound, best);
        return new LinkFailure(whole.Links[circuit[0]], anew.ShortestPathUtilization, kept, best, bound, total > 0 ? cutOff / total : 0);
    }

    private List<HubShare[]> KeptRoutes(Network left)
    {
        var tracer = new RouteTracer(left);
        return [.. problem.Demands.Select((demand, i) => Array.ConvertAll(plan.SharesOf(i), route => Surviving(tracer, demand, route)))];
    }
}
