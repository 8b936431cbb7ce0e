using System.Collections.Immutable;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>A family's topology as the search for repairs takes it: the same nodes and links, in the same order.</summary>
internal static class RepairTopology
{
    /// <summary>Compares destinations by their exits.</summary>
    public static IEqualityComparer<RepairExit[]> SameExits { get; } = EqualityComparer<RepairExit[]>.Create(
        (a, b) => a.AsSpan().SequenceEqual(b),
        exits => exits.Aggregate(0, HashCode.Combine));

    public static RepairGraph GraphOf(FamilyTopology topology, RepairHubs hubs, int maxHubs) =>
        new(new Network(topology.Nodes.Length, topology.Links.Select(link => LinkOf(topology, link))))
        {
            MaxHubs = maxHubs,
            IsHub = hubs.IsHub,
            CanCross = hubs.CanCross,
            IsPseudonode = node => topology.Nodes[node].IsNetwork,
        };

    /// <summary>Only the differences between the costs matter, so prefixes of any metric share their repairs (RFC 5286, 6.1).</summary>
    public static RepairExit[] ExitsOf(ImmutableArray<Announcer> announcers)
    {
        var exits = new RepairExit[announcers.Length];
        var least = announcers is [var only] ? only.Cost : announcers.Min(announcer => announcer.Cost);
        for (var i = 0; i < exits.Length; i++)
        {
            exits[i] = new RepairExit(announcers[i].Node, announcers[i].Cost - least);
        }

        return exits;
    }

    private static Link LinkOf(FamilyTopology topology, DomainLink link) =>
        new(link.From, topology.EndOf(link), link.Cost, double.PositiveInfinity);
}
