using BenchmarkDotNet.Attributes;
using NHubRouter.Routing;

namespace NHubRouter.Micro;

/// <summary>
/// One ingress in a domain where every router floods a demand toward every other, and shortest paths reach 130%. Each step takes
/// a new report from every router, with each demand up to 10% off, and solves from the last solution.
/// </summary>
public class SolverBenchmarks
{
    private readonly Steerer steerer = new(new SteeringSettings());
    private SteeringView[] views = [];
    private int steps;

    [Params(100, 1000)]
    public int Routers { get; set; }

    [GlobalSetup]
    public void Load()
    {
        var random = new Random(1);
        var network = new Network(Routers, Backbone.Links(Routers));
        int[] nodes = [.. Enumerable.Range(0, Routers)];
        var masses = Array.ConvertAll(nodes, _ => -Math.Log(1 - random.NextDouble()));
        var scale = 1.3 / BusiestLink(new Network(Routers, network.Links), masses);
        var view = new SteeringView(network, Array.ConvertAll(nodes, node => (long)node), 0, nodes, new LinkReport[network.Links.Count]);
        views = [view with { Demands = Reports() }, view with { Demands = Reports() }];
        WarmSolve();
        WarmSolve();
        var held = GC.GetTotalMemory(forceFullCollection: true);
        Console.WriteLine($"// The heap holds {held / 1e6:0} MB, both sets of reports included");

        Dictionary<long, DemandReport> Reports() => nodes.ToDictionary(source => (long)source, ReportOf);

        DemandReport ReportOf(int source) => new(new IngressProfile { Hubs = 1, HeaderShare = 0.05 },
        [
            .. from exit in nodes
               where exit != source
               select new ExitDemand(exit, new BitRate(scale * masses[source] * masses[exit] * (0.9 + (0.2 * random.NextDouble())))),
        ]);
    }

    [Benchmark]
    public void WarmSolve()
    {
        var solvesBefore = steerer.Solves;
        var now = TimeSpan.FromMinutes(steps);
        steerer.Update(views[steps % views.Length], now);
        steerer.Step(now);
        steps++;
        if (steerer.Solves == solvesBefore)
        {
            throw new InvalidOperationException("The step did not solve.");
        }
    }

    private static double BusiestLink(Network network, double[] masses)
    {
        var loads = new double[network.Links.Count];
        for (var exit = 0; exit < masses.Length; exit++)
        {
            for (var source = 0; source < masses.Length; source++)
            {
                foreach (var (link, share) in network.Trace(source, [], exit))
                {
                    loads[link] += share * masses[source] * masses[exit] / network.Links[link].Capacity;
                }
            }
        }

        return loads.Max();
    }
}
