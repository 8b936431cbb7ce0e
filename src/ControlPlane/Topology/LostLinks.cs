using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>Compares two topologies, whose nodes and links may be numbered differently.</summary>
internal static class LostLinks
{
    /// <summary>The links of the earlier topology that the later one lacks, or has only at a higher cost.</summary>
    public static HashSet<int> Between(FamilyTopology earlier, FamilyTopology later)
    {
        var laterNames = NamesOf(later);
        var unmatched = later.Links
            .GroupBy(link => (laterNames[link.From], laterNames[link.To], link.Port), link => link.Cost)
            .ToDictionary(parallel => parallel.Key, parallel => new Queue<int>(parallel.Order()));
        var names = NamesOf(earlier);
        HashSet<int> lost = [];
        foreach (var (index, link) in earlier.Links.Index().OrderBy(entry => entry.Item.Cost))
        {
            var costs = unmatched.GetValueOrDefault((names[link.From], names[link.To], link.Port));
            if (costs is not null && costs.TryPeek(out var cost) && cost <= link.Cost)
            {
                costs.Dequeue();
            }
            else
            {
                lost.Add(index);
            }
        }

        return lost;
    }

    // A network goes by its designated router and by its place among that router's networks, from 1.
    private static NodeName[] NamesOf(FamilyTopology topology)
    {
        Dictionary<RouterId, int> networks = [];
        return [.. topology.Nodes.Select(node => new NodeName(node.RouterId, node.IsNetwork ? NextPlace(node.RouterId) : 0))];

        int NextPlace(RouterId router) => networks[router] = networks.GetValueOrDefault(router) + 1;
    }

    private readonly record struct NodeName(RouterId Router, int Network);
}
