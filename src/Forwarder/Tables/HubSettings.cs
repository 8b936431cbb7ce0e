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

    /// <summary>The block that the domain's locators lie in, if it has any.</summary>
    public IpPrefix? LocatorBlock { get; init; }

    /// <summary>Whether an address names hubs by their compressed segments.</summary>
    public bool IsInLocatorBlock(IpAddress address) => LocatorBlock is { } block && block.Contains(address);

    /// <summary>Whether a packet to this address goes to one of the domain's routers.</summary>
    public bool LeadsToRouter(IpAddress address) => Routers.Contains(address) || IsInLocatorBlock(address);

    /// <summary>The address under which the hub that a leg is sent to has made its offer.</summary>
    public IpAddress HubAt(IpAddress destination) => IsInLocatorBlock(destination) ? CsidCodec.LocatorOf(destination).Address : destination;
}
