using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>The links as they really are. Traffic is a fluid, and a link's load is all that its routes offer it.</summary>
internal sealed class SimulatedLinks(Problem problem, LiveScenario scenario, SimulatedTraffic traffic)
{
    private RouteTracer tracer = new(problem.Network);

    public LiveTopology Topology { get; private set; } = LiveTopology.Whole(problem.Network);

    public double[] Utilization { get; private set; } = new double[problem.Network.Links.Count];

    private Network Network => Topology.Network;

    public void AddUpLoads()
    {
        Array.Clear(Utilization);
        foreach (var flow in traffic.All)
        {
            flow.Links ??= Trace(flow);
            foreach (var (link, share) in flow.Links)
            {
                Utilization[link] += share * flow.Rate * Network.InverseCapacity[link];
            }
        }
    }

    /// <summary>Returns the share of the traffic that its routes have room for, and lets TCP's rates answer that.</summary>
    public double Deliver()
    {
        var offered = 0.0;
        var delivered = 0.0;
        foreach (var flow in traffic.All)
        {
            var peak = 1e-9;
            var narrowest = double.PositiveInfinity;
            foreach (var (link, _) in flow.Links!)
            {
                peak = Math.Max(peak, Utilization[link]);
                narrowest = Math.Min(narrowest, Network.LinkArray[link].Capacity);
            }

            offered += flow.Rate;
            delivered += flow.Rate / Math.Max(1, peak);
            if (scenario.IsElastic)
            {
                // Scaling to the bottleneck fills it, and the small equal increase evens out the shares, as TCP's does.
                var scaled = flow.Rate * Math.Min(1 / peak, 1.3);
                flow.Rate = Math.Min(traffic.WantedRate(flow.Demand), scaled + (0.02 * narrowest / traffic.Count));
            }
        }

        return offered > 0 ? delivered / offered : 1;
    }

    /// <summary>What hubs add to the mean delay of a bit; null unless every link's delay is known.</summary>
    public TimeSpan? AddedDelay()
    {
        if (problem.Delays is not { } delays || delays.Contains(null))
        {
            return null;
        }

        tracer.Clear();
        foreach (var flow in traffic.All.Where(flow => flow.Hubs.Length > 0))
        {
            tracer.AddRoute(flow.Source, HubsOf(flow), flow.Destination, flow.Rate);
            tracer.AddRoute(flow.Source, [], flow.Destination, -flow.Rate);
        }

        var added = tracer.Sum.ToArray().Sum(part => part.Share * delays[Topology.Originals[part.Link]]!.Value.TotalSeconds);
        return TimeSpan.FromSeconds(added == 0 ? 0 : added / traffic.All.Sum(flow => flow.Rate));
    }

    /// <summary>Fails, in both directions, the busiest link that no demand depends on; null if there is none.</summary>
    public Link? FailBusiest()
    {
        var links = Network.LinkArray;
        foreach (var busiest in Enumerable.Range(0, links.Length).OrderByDescending(link => Utilization[link]))
        {
            var failed = links[busiest];
            var back = Array.FindIndex(links, link => link.From == failed.To && link.To == failed.From);
            int[] kept = [.. Enumerable.Range(0, links.Length).Where(link => link != busiest && link != back)];
            var rest = new Network(Network.NodeCount, kept.Select(link => links[link]), Network.Split);
            var demands = traffic.Used.Select(demand => traffic.Demands[demand]);
            if (demands.All(demand => rest.Distance(demand.Source, demand.Destination) != Network.Unreachable))
            {
                Topology = new LiveTopology(rest, kept);
                tracer = new RouteTracer(rest);
                Utilization = new double[kept.Length];
                foreach (var flow in traffic.All)
                {
                    flow.Links = null;
                }

                return failed;
            }
        }

        return null;
    }

    /// <summary>A flow whose hubs are out of reach takes the shortest path.</summary>
    private int[] HubsOf(SimulatedFlow flow)
    {
        var hubs = Array.ConvertAll(flow.Hubs, hub => (int)hub);
        return tracer.HasPath(flow.Source, hubs, flow.Destination) ? hubs : [];
    }

    private LinkShare[] Trace(SimulatedFlow flow)
    {
        var hubs = HubsOf(flow);
        var growth = hubs.Length == 0 ? 1 : 1 + (scenario.Steering.HeaderBytes(hubs.Length) / scenario.PacketBytes);
        return tracer.Trace(flow.Source, hubs, flow.Destination, growth)!;
    }
}
