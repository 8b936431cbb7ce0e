using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress.Steering;

/// <summary>Where one family's labels can go: only through routers that have labels, and no deeper than each of them allows.</summary>
internal sealed class LabelledCore
{
    private readonly bool v4;
    private readonly FamilyTopology topology;
    private readonly Dictionary<RouterId, int> nodeOfRouter;
    private readonly Network network;

    public LabelledCore(FamilyTopology topology, bool v4)
    {
        this.v4 = v4;
        this.topology = topology;
        var routers = topology.Nodes.Index().Where(node => !node.Item.IsNetwork);
        nodeOfRouter = routers.ToDictionary(node => node.Item.RouterId, node => node.Index);
        network = new Network(topology.Nodes.Length, topology.Links.Select(LinkOf));
    }

    /// <summary>The most hubs whose labels a node can take on a family's packets.</summary>
    public int MostHubsAt(DomainNode node, bool carriesV4)
    {
        if (node.IsNetwork)
        {
            return int.MaxValue;
        }

        if (!nodeOfRouter.TryGetValue(node.RouterId, out var own) || topology.Nodes[own].Labels is not { } labels)
        {
            return 0;
        }

        // The other family's packets have explicit null below their hubs' labels.
        return (labels.MaxStackDepth ?? int.MaxValue) - (carriesV4 == v4 ? 0 : 1);
    }

    /// <summary>Whether every router on every equal path of every leg can take the labels that a packet has there.</summary>
    public bool Carries(IReadOnlyList<(RouterId Router, HubOffer Offer)> hubs, bool carriesV4)
    {
        var from = topology.Self;
        foreach (var (leg, (router, offer)) in hubs.Index())
        {
            if (!nodeOfRouter.TryGetValue(router, out var to) || network.Distance(from, to) == Network.Unreachable)
            {
                return false;
            }

            var crossed = network.Trace(from, [], to).Select(part => network.Links[part.Link].To).Prepend(from);
            if (!crossed.Select(node => topology.Nodes[node]).All(node => Takes(node, offer, hubs.Count - leg, carriesV4)))
            {
                return false;
            }

            from = to;
        }

        return true;
    }

    private bool Takes(DomainNode node, HubOffer hub, int hubsAhead, bool carriesV4) =>
        node.IsNetwork || (MostHubsAt(node, carriesV4) >= hubsAhead && hub.Label < node.Labels!.Block.Size);

    private Link LinkOf(DomainLink link) => new(link.From, topology.EndOf(link), link.Cost, double.PositiveInfinity);
}
