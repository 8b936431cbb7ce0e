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
    private int?[] mostHubsAhead = [];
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
        var choices = codec.OuterFamilies(v4)
            .Select(outerV4 => (OuterV4: outerV4, Hubs: HubsIn(outerV4).ToArray()))
            .Where(choice => choice.Hubs.Any(hub => hub != topology.Self));

        // A core may have labels in one family only, but for a few routers.
        choices = codec.IsLabelSwitched ? choices.OrderByDescending(choice => choice.Hubs.Length) : choices;
        (isOuterV4, hubs) = choices.FirstOrDefault((false, []));
        var core = tunnels.CoreOf(isOuterV4);
        mostHubsAhead = [.. topology.Links.Select(link => core is null ? (int?)null : Math.Min(MostAt(link.From), MostAt(link.To)))];

        IEnumerable<int> HubsIn(bool outerV4) =>
            from node in topology.Nodes.Index()
            where !node.Item.IsNetwork && snapshot.Routers.TryGetValue(node.Item.RouterId, out var router)
                && tunnels.OfferOf(router, outerV4) is not null
            select node.Index;

        int MostAt(int node) => core.MostHubsAt(topology.Nodes[node], v4);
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
        LinkReport[] reports = [.. topology.Loads.Select((load, link) => ReportOf(load, topology.Attributes[link], mostHubsAhead[link]))];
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

    private static LinkReport ReportOf(LinkLoad load, LinkAttributes attributes, int? mostHubsAhead) =>
        new(load.Load, load.Unreserved, load.ReportedAt)
        {
            Delay = attributes.Delay,
            IsAvoided = attributes.IsAvoided,
            MostHubsAhead = mostHubsAhead,
        };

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
