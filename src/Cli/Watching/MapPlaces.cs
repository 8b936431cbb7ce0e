using NHubRouter.Management.Api;
using NHubRouter.Planning;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Watching;

/// <summary>Where the map's nodes stand. They keep their places when links fail and routers leave, and move only for a newcomer.</summary>
internal sealed class MapPlaces(Topology? known)
{
    private readonly Lock gate = new();
    private Dictionary<string, Position> places = [];

    public IReadOnlyDictionary<string, Position> Of(LinksReport domain)
    {
        lock (gate)
        {
            if (!domain.Nodes.All(node => places.ContainsKey(node.Name)))
            {
                places = Arrange(domain);
            }

            return places;
        }
    }

    private Dictionary<string, Position> Arrange(LinksReport domain)
    {
        var given = (known?.Nodes ?? []).ToLookup(node => node.Name, node => node.Position);
        var names = domain.Nodes.Select(node => node.Name).Distinct().Order(StringComparer.Ordinal);
        var nodes = names.Select(name => new TopologyNode(name, name, given[name].FirstOrDefault())).ToList();
        var index = nodes.Index().ToDictionary(node => node.Item.Name, node => node.Index);
        var links = domain.Links
            .Where(link => index.ContainsKey(link.From) && index.ContainsKey(link.To))
            .Select(link => new TopologyLink(index[link.From], index[link.To], link.Cost, ReverseCost: null, Capacity: 1));
        return nodes.Select(node => node.Name).Zip(Layout.Of(new("", "", nodes, [.. links]))).ToDictionary();
    }
}
