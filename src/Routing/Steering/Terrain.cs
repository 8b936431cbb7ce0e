using System.Globalization;

namespace NHubRouter.Routing;

/// <summary>One topology as an ingress sees it: turns keys into nodes, and routes into links.</summary>
internal sealed class Terrain
{
    private readonly Dictionary<long, int> nodes = [];
    private readonly HashSet<int> hubs;
    private readonly SteeringSettings settings;

    public Terrain(SteeringView view, SteeringSettings settings)
    {
        (View, this.settings) = (view, settings);
        for (var node = 0; node < view.Keys.Count; node++)
        {
            nodes.Add(view.Keys[node], node);
        }

        hubs = [.. view.Hubs];
        Selector = new Selector(view.Network, [.. hubs.Where(hub => hub != view.Self).Order()], settings);
        Tracer = new RouteTracer(view.Network);
        Legs = view.Network.From(view.Self);
    }

    public SteeringView View { get; set; }

    public Network Network => View.Network;

    public int Self => View.Self;

    public Selector Selector { get; }

    public RouteTracer Tracer { get; }

    public LegsFrom Legs { get; }

    public static string Percent(double utilization) => string.Create(CultureInfo.InvariantCulture, $"{utilization * 100:0}%");

    public bool Describes(SteeringView view) =>
        ReferenceEquals(view.Network, Network) && view.Self == Self
        && (ReferenceEquals(view.Keys, View.Keys) || view.Keys.SequenceEqual(View.Keys))
        && (ReferenceEquals(view.Hubs, View.Hubs) || hubs.SetEquals(view.Hubs));

    /// <summary>The node with this key, if the ingress can reach it.</summary>
    public int? Reachable(long key) => nodes.TryGetValue(key, out var node) && Legs.Distance[node] != Network.Unreachable ? node : null;

    public long[] KeysOf(int[] route) => route.Length == 0 ? [] : Array.ConvertAll(route, node => View.Keys[node]);

    public double Growth(int hubCount, double packetBytes) => hubCount > 0 && packetBytes >= 1 ? 1 + (settings.HeaderBytes(hubCount) / packetBytes) : 1;

    public LinkShare[] Trace(int[] route, int destination, double packetBytes) => Tracer.Trace(Self, route, destination, Growth(route.Length, packetBytes))!;

    /// <summary>A route's links; null if a part of it is gone, or if it is not pinned and passes a node that is no longer a hub.</summary>
    public LinkShare[]? Trace(IReadOnlyList<long> keys, long destination, double packetBytes, bool pinned = false)
    {
        var route = new int[keys.Count];
        for (var i = 0; i < route.Length; i++)
        {
            if (!nodes.TryGetValue(keys[i], out route[i]) || !(pinned || hubs.Contains(route[i])))
            {
                return null;
            }
        }

        return Reachable(destination) is { } node ? Tracer.Trace(Self, route, node, Growth(route.Length, packetBytes)) : null;
    }

    /// <summary>Equal for routes over the same links, however nodes and links are numbered.</summary>
    public long Fingerprint(LinkShare[] route)
    {
        var sum = 0UL;
        foreach (var (link, _) in route)
        {
            var ends = Network.LinkArray[link];
            var mixed = (((ulong)View.Keys[ends.From] * 0x9E3779B97F4A7C15) + (ulong)View.Keys[ends.To]) * 0xBF58476D1CE4E5B9;
            sum += mixed ^ (mixed >> 29);
        }

        return (long)sum | 1;
    }

    /// <summary>Names the fullest link of a route, once <paramref name="rate"/> is added to it.</summary>
    public string Busiest(LinkShare[] route, double[] utilization, double rate)
    {
        if (route.Length == 0)
        {
            return "no link is used";
        }

        var fullest = route.MaxBy(part => Selector.Peak([part], utilization, rate));
        var link = Network.LinkArray[fullest.Link];
        return $"{Name(link.From)} → {Name(link.To)} at {Percent(Selector.Peak([fullest], utilization, rate))}";
    }

    private string Name(int node) => View.NameOf?.Invoke(View.Keys[node]) ?? View.Keys[node].ToString(CultureInfo.InvariantCulture);
}
