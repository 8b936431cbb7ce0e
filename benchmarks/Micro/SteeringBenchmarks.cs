using BenchmarkDotNet.Attributes;
using NHubRouter.Routing;

namespace NHubRouter.Micro;

/// <summary>One ingress with 4,000 tracked flows, in a domain whose links are all between half full and full.</summary>
public class SteeringBenchmarks
{
    private readonly Steerer steerer = new(new SteeringSettings { Recheck = TimeSpan.FromSeconds(2), LoadInterval = TimeSpan.FromSeconds(1.2) });
    private Link[] links = [];
    private SteeringView view = null!;
    private TimeSpan now;

    [Params(100, 1000)]
    public int Routers { get; set; }

    [GlobalSetup]
    public void Load()
    {
        var random = new Random(1);
        links = Backbone.Links(Routers);
        int[] nodes = [.. Enumerable.Range(0, Routers)];
        var reports = Array.ConvertAll(links, link => new LinkReport(new BitRate(link.Capacity * (1 + random.NextDouble()) / 2), null, TimeSpan.Zero));
        view = new SteeringView(new Network(Routers, links), Array.ConvertAll(nodes, node => (long)node), 0, nodes, reports);
        steerer.Update(view, now);
        for (var flow = 0; flow < 4000; flow++)
        {
            steerer.SetFlow(flow, new SteeredFlow(random.Next(1, Routers), new BitRate(2e6), []));
        }
    }

    /// <summary>A new graph, the ingress's paths to every hub, and the view.</summary>
    [Benchmark]
    public void NewTopology() => steerer.Update(view with { Network = new Network(Routers, links) }, now);

    [Benchmark]
    public void NewLoads() => steerer.Update(view, now);

    /// <summary>The work of 100 ms, at lab timers.</summary>
    [Benchmark]
    public int Step() => steerer.Step(now += TimeSpan.FromMilliseconds(100)).Count;
}
