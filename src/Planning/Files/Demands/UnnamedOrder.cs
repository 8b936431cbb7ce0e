using System.Globalization;
using NHubRouter.Planning.Files.Topologies;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>The nodes that the rows and columns of a matrix with no names stand for.</summary>
internal static class UnnamedOrder
{
    private const int ShownNodes = 6;

    /// <summary>
    /// The order of the topology's nodes. A list of links meets its nodes in an order that means nothing, so there the numbers of
    /// numbered nodes decide.
    /// </summary>
    public static int[] Of(Topology topology, InputText input)
    {
        int[] asListed = [.. Enumerable.Range(0, topology.Nodes.Count)];
        var byNumber = ByNumber(topology.Nodes);
        var listsOnlyLinks = topology.Format is LinkListReader.Format or RocketfuelReader.Format;
        var order = listsOnlyLinks ? byNumber ?? asListed : asListed;
        var isInDoubt = byNumber is null ? listsOnlyLinks : !byNumber.SequenceEqual(asListed);
        if (isInDoubt)
        {
            var shown = string.Join(", ", order.Take(ShownNodes).Select(node => InputText.Quote(topology.Nodes[node].Name)));
            var rest = order.Length > ShownNodes ? " and so on" : "";
            input.Warn($"the matrix names no nodes; assumed the order {shown}{rest}. A header of names sets another");
        }

        return order;
    }

    /// <summary>Null unless the ids differ only in a closing number, as "7" and "12" or "r7" and "r12" do.</summary>
    private static int[]? ByNumber(IReadOnlyList<TopologyNode> nodes)
    {
        var stem = nodes[0].Id.AsSpan().TrimEnd("0123456789").ToString();
        var numbers = new long[nodes.Count];
        foreach (var (place, node) in nodes.Index())
        {
            var isNumbered = node.Id.StartsWith(stem, StringComparison.Ordinal)
                && long.TryParse(node.Id.AsSpan(stem.Length), NumberStyles.None, CultureInfo.InvariantCulture, out numbers[place]);
            if (!isNumbered)
            {
                return null;
            }
        }

        return [.. Enumerable.Range(0, nodes.Count).OrderBy(node => numbers[node])];
    }
}
