namespace NHubRouter.Planning.Output;

/// <summary>Places the nodes of a topology on a plane.</summary>
public static class Layout
{
    /// <summary>The file's own positions where most nodes have one, the rest among their neighbors; otherwise a spring layout.</summary>
    public static IReadOnlyList<Position> Of(Topology topology)
    {
        var given = topology.Nodes.Select(node => node.Position).OfType<Position>().ToList();
        return given.Distinct().Count() * 2 > topology.Nodes.Count ? Complete(topology, given) : Springs(topology);
    }

    private static Position[] Complete(Topology topology, List<Position> given)
    {
        var width = given.Max(place => place.X) - given.Min(place => place.X);
        var height = given.Max(place => place.Y) - given.Min(place => place.Y);
        var reach = 0.04 * Math.Max(width, height);
        var center = Mean(given);
        var places = topology.Nodes.Select(node => node.Position ?? center).ToArray();
        var neighbors = topology.Links
            .SelectMany(link => new[] { (Node: link.From, Neighbor: link.To), (Node: link.To, Neighbor: link.From) })
            .ToLookup(pair => pair.Node, pair => pair.Neighbor);
        for (var round = 0; round < 8; round++)
        {
            foreach (var node in Enumerable.Range(0, places.Length).Where(node => topology.Nodes[node].Position is null))
            {
                // Steps of the golden angle keep nodes with the same neighbors apart.
                var (x, y) = Mean([.. neighbors[node].Select(other => places[other]).DefaultIfEmpty(center)]);
                places[node] = new Position(x + (reach * Math.Cos(2.4 * node)), y + (reach * Math.Sin(2.4 * node)));
            }
        }

        return places;

        static Position Mean(List<Position> all) => new(all.Average(place => place.X), all.Average(place => place.Y));
    }

    /// <summary>Fruchterman and Reingold's layout, with a pull to the middle that keeps components in view.</summary>
    private static Position[] Springs(Topology topology)
    {
        var count = topology.Nodes.Count;
        var random = new Random(1);
        var places = topology.Nodes
            .Select(_ => new System.Numerics.Vector2(random.NextSingle() - 0.5f, random.NextSingle() - 0.5f))
            .ToArray();
        var pairs = topology.Links.Select(link => (A: Math.Min(link.From, link.To), B: Math.Max(link.From, link.To))).Distinct().ToList();
        var spacing = 1 / MathF.Sqrt(count);
        var rounds = (int)Math.Min(400, 3e8 / count / count);
        for (var round = rounds; round > 0; round--)
        {
            var force = Array.ConvertAll(places, place => -place);
            for (var a = 0; a < count; a++)
            {
                for (var b = 0; b < a; b++)
                {
                    var apart = places[a] - places[b];
                    var push = apart * (spacing * spacing / (apart.LengthSquared() + 1e-9f));
                    force[a] += push;
                    force[b] -= push;
                }
            }

            foreach (var (a, b) in pairs)
            {
                var pull = (places[a] - places[b]) * (places[a] - places[b]).Length() / spacing;
                force[a] -= pull;
                force[b] += pull;
            }

            for (var node = 0; node < count; node++)
            {
                places[node] += force[node] * MathF.Min(1, 0.15f * round / rounds / (force[node].Length() + 1e-9f));
            }
        }

        return Array.ConvertAll(places, place => new Position(place.X, place.Y));
    }
}
