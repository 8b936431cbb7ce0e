using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress.Steering;

/// <summary>One family's <see cref="Routing.Steerer"/>, and the view that it is given of each snapshot.</summary>
internal sealed class FamilySteerer(bool v4, MadeUpKeys madeUp)
{
    private EncapsulationCodec codec = EncapsulationCodec.Of(Encapsulation.Srh);
    private int[] hubs = [];
    private bool isOuterV4;

    public bool IsV4 => v4;

    public Steerer Steerer { get; private set; } = new(new SteeringSettings());

    public FamilyGraph? Graph { get; private set; }

    public PrefixExits? Exits { get; private set; }

    /// <summary>Starts anew, with no flows.</summary>
    public void Configure(IngressSettings settings)
    {
        codec = EncapsulationCodec.Of(settings.Encapsulation);
        Steerer = new Steerer(settings.Rule with { HeaderBytes = count => codec.Overhead(isOuterV4, count) });
    }

    /// <summary>Takes a snapshot whose nodes, links, prefixes or hubs may have changed.</summary>
    public void Reshape(DomainSnapshot snapshot, TunnelTable tunnels)
    {
        var topology = snapshot.Of(v4);
        Graph = FamilyGraph.Of(topology, snapshot.Config.Steering.DefaultCapacity, madeUp, Graph);
        Exits = new PrefixExits(Graph, topology.Prefixes, snapshot.LocalPrefixes.Where(prefix => prefix.IsV4 == v4), madeUp, Exits);

        // This router is among the hubs, since the other ingresses may use it.
        foreach (var outerV4 in codec.OuterFamilies(v4))
        {
            isOuterV4 = outerV4;
            hubs = [.. Enumerable.Range(0, topology.Nodes.Length).Where(node => IsHub(topology.Nodes[node]))];
            if (hubs.Any(hub => hub != topology.Self))
            {
                return;
            }
        }

        hubs = [];

        bool IsHub(DomainNode node) =>
            !node.IsNetwork && snapshot.Routers.TryGetValue(node.RouterId, out var router)
                && tunnels.OfferOf(router, isOuterV4) is not null;
    }

    /// <param name="snapshot">Of the shape last given to <see cref="Reshape"/>.</param>
    /// <param name="areFamiliesCongruent">Whether both families take the same paths, so that one solution serves both.</param>
    /// <param name="now">The time.</param>
    public void Update(DomainSnapshot snapshot, bool areFamiliesCongruent, TimeSpan now)
    {
        if (Graph is null || Exits is null)
        {
            return;
        }

        var topology = snapshot.Of(v4);
        LinkReport[] reports = [.. topology.Loads.Zip(topology.Attributes, ReportOf)];
        var view = new SteeringView(Graph.Network, Graph.Keys, Graph.Self, hubs, reports)
        {
            NameOf = key => NameOf(snapshot, key),
            Demands = topology.Demands,
            OtherFamilyDemands = areFamiliesCongruent ? snapshot.Of(!v4).Demands : null,
            AnycastExits = Exits.Anycast,
        };
        Steerer.Update(view, now);
    }

    /// <summary>See <see cref="FamilyGraph.Trace"/>.</summary>
    public List<LinkShare> Trace(IReadOnlyList<long> through, long? exit) =>
        exit is { } key && Exits?.NodeOf(key) is { } node && Graph is not null ? Graph.Trace(through, node) : [];

    private static LinkReport ReportOf(LinkLoad load, LinkAttributes attributes) =>
        new(load.Load, load.Unreserved, load.ReportedAt) { Delay = attributes.Delay, IsAvoided = attributes.IsAvoided };

    private static string NameOf(DomainSnapshot snapshot, long key)
    {
        if (!MadeUpKeys.IsRouterId(key))
        {
            return "a network";
        }

        var id = new RouterId((uint)key);
        return snapshot.Routers.GetValueOrDefault(id)?.Name ?? id.ToString();
    }
}
