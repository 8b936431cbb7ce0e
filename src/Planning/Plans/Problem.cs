using NHubRouter.Routing;

namespace NHubRouter.Planning.Plans;

/// <summary>What is to be planned: demands, in the unit of the network's capacities, and the hubs that they may use.</summary>
public sealed record Problem(Network Network, IReadOnlyList<Demand> Demands, int MaxHubs)
{
    /// <summary>The nodes that may be hubs.</summary>
    public IReadOnlyList<int> Hubs { get; init; } = [.. Enumerable.Range(0, Network.NodeCount)];

    /// <summary>The one-way delay of each of the network's links, where it is known.</summary>
    public IReadOnlyList<TimeSpan?>? Delays { get; init; }

    /// <exception cref="InputException">The topology is too large to plan.</exception>
    public static Network NetworkOf(Topology topology, PathSplit split)
    {
        var links = topology.Links.Sum(link => link.ReverseCost is null ? 1 : 2);
        if (topology.Nodes.Count > Limits.PlannedNodes || links > Limits.PlannedLinks)
        {
            throw new InputException($"{topology.Name} has {topology.Nodes.Count:N0} nodes and {links:N0} directed links; "
                + $"the limit for planning is {Limits.PlannedNodes:N0} and {Limits.PlannedLinks:N0}");
        }

        return topology.ToNetwork(split);
    }

    public bool IsRoutable(Demand demand) => Network.Distance(demand.Source, demand.Destination) != Network.Unreachable;

    /// <summary>Each link's utilization with these hubs for each demand, or on shortest paths.</summary>
    public double[] Utilization(IReadOnlyList<int[]>? routes = null)
    {
        var tracer = new RouteTracer(Network);
        for (var i = 0; i < Demands.Count; i++)
        {
            tracer.AddRoute(Demands[i].Source, routes?[i], Demands[i].Destination, Demands[i].Rate);
        }

        return UtilizationOf(tracer);
    }

    /// <summary>Each link's utilization with each demand split over routes.</summary>
    public double[] Utilization(IReadOnlyList<HubShare[]> shares)
    {
        var tracer = new RouteTracer(Network);
        foreach (var (demand, split) in Demands.Zip(shares))
        {
            foreach (var (hubs, share) in split)
            {
                tracer.AddRoute(demand.Source, hubs, demand.Destination, share * demand.Rate);
            }
        }

        return UtilizationOf(tracer);
    }

    /// <summary>The same demands at other rates.</summary>
    public Problem Scaled(double factor) =>
        this with { Demands = [.. Demands.Select(demand => demand with { Rate = demand.Rate * factor })] };

    internal bool LoadsLinks(Demand demand) => demand.Rate > 0 && demand.Source != demand.Destination && IsRoutable(demand);

    private double[] UtilizationOf(RouteTracer tracer)
    {
        var utilization = new double[Network.Links.Count];
        foreach (var (link, load) in tracer.Sum)
        {
            utilization[link] = load / Network.Links[link].Capacity;
        }

        return utilization;
    }
}
