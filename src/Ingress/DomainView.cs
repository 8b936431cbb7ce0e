using NHubRouter.Forwarder.Tables;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress;

/// <summary>A reachable router, with the ways in which it is a hub.</summary>
public sealed record DomainRouter(uint Id, string Name, IReadOnlyList<HubOffer> Endpoints);

/// <summary>One family's topology. A router's key is its router ID.</summary>
/// <param name="Graph">The nodes and links, with their loads. Its list of hubs is not used.</param>
/// <param name="Exits">For each routed prefix, the key of the node where its traffic leaves the domain.</param>
public sealed record FamilyView(SteeringView Graph, IReadOnlyDictionary<IpPrefix, long> Exits);

/// <summary>What the control plane tells steering. While only loads change, the routers and exits stay the same objects.</summary>
public sealed record DomainView(uint Self, AddressPair Own, IReadOnlyDictionary<uint, DomainRouter> Routers, FamilyView? V6, FamilyView? V4)
{
    public static DomainView Empty { get; } = new(0, default, new Dictionary<uint, DomainRouter>(), null, null);

    public FamilyView? Of(bool v4) => v4 ? V4 : V6;

    public string NameOf(long key) => key is < 0 or > uint.MaxValue ? "a network" : Routers.GetValueOrDefault((uint)key)?.Name ?? IpAddress.FromV4((uint)key).ToString();
}
