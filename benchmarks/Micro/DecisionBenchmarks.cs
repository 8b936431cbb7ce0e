using BenchmarkDotNet.Attributes;
using NHubRouter.Routing;

namespace NHubRouter.Micro;

/// <summary>One online decision on 100 routers that carry 2,000 flows. Each also ends the oldest flow and adds the new one, so loads never stand still.</summary>
public class DecisionBenchmarks
{
    private const int Routers = 100;

    private readonly Random random = new(1);
    private readonly Queue<Route> flows = new();
    private OnlineRouter router = null!;

    [Params(Algorithms.Exponential, Algorithms.MinNetworkMax, Algorithms.MinPathMax, Algorithms.Adaptive)]
    public string Rule { get; set; } = "";

    [Params(1, 2, 3, 4, 6)]
    public int Hubs { get; set; }

    [GlobalSetup]
    public void Load()
    {
        // With no load comfortable, adaptive searches for every flow.
        router = new OnlineRouter(new Network(Routers, Backbone.Links(Routers)), new RuleSettings { Algorithm = Rule, Hubs = Hubs, ComfortableLoad = 0.05 });
        while (flows.Count < 2000)
        {
            Admit();
        }
    }

    [Benchmark]
    public void Decide()
    {
        router.Remove(flows.Dequeue());
        Admit();
    }

    private void Admit()
    {
        var route = router.Choose(random.Next(Routers), random.Next(Routers), 200e6 * random.NextDouble())!;
        router.Add(route);
        flows.Enqueue(route);
    }
}
