using NHubRouter.Routing;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress.Steering;

/// <summary>One family's <see cref="Steerer"/>, offered only the hubs that the encapsulation can reach.</summary>
internal sealed class FamilySteerer
{
    private readonly bool v4;
    private readonly IngressSettings settings;
    private int[] hubs = [];
    private bool outerV4;

    public FamilySteerer(bool v4, IngressSettings settings)
    {
        (this.v4, this.settings) = (v4, settings);
        Steerer = new(settings.Rule with { HeaderBytes = count => EncapsulationCodec.Of(settings.Encapsulation).Overhead(outerV4, count) });
    }

    public Steerer Steerer { get; }

    public void Update(DomainView view, bool hasNewShape, TunnelTable tunnels, TimeSpan now)
    {
        if (view.Of(v4)?.Graph is not { } graph)
        {
            return;
        }

        if (hasNewShape)
        {
            (outerV4, hubs) = EncapsulationCodec.Of(settings.Encapsulation).OuterFamilies(v4)
                .Select(outer => (Outer: outer, Hubs: Enumerable.Range(0, graph.Keys.Count).Where(node => IsHub(node, outer)).ToArray()))
                .FirstOrDefault(choice => choice.Hubs.Length > 0, (v4, []));
        }

        Steerer.Update(graph with { Hubs = hubs, NameOf = view.NameOf }, now);

        bool IsHub(int node, bool outer) =>
            node != graph.Self && graph.Keys[node] is >= 0 and <= uint.MaxValue
            && view.Routers.TryGetValue((uint)graph.Keys[node], out var router) && tunnels.EndpointOf(router, outer) is not null;
    }
}
