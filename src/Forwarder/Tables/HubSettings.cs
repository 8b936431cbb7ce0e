using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Tables;

/// <summary>What a router needs to end legs and to guard its edge. Never changed once published.</summary>
public sealed record HubSettings
{
    /// <summary>The most hubs on a route, which is also how many headers a hub takes off one packet.</summary>
    public const int MaxHubs = 6;

    /// <summary>Our addresses as a hub, and as the source of our tunnels.</summary>
    public AddressPair Own { get; init; }

    public EncapsulationSet Offered { get; init; }

    public LabelTable Labels { get; init; } = LabelTable.Empty;

    /// <summary>Every known address of the domain's routers.</summary>
    public HashSet<IpAddress> Routers { get; init; } = [];
}
