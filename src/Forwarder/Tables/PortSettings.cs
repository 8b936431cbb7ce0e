using NHubRouter.Forwarder.Queues;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

/// <summary>What the packet path knows about an interface that is up.</summary>
public sealed record PortSettings(string Name, MacAddress Mac, int Mtu, IpPrefix[] Addresses)
{
    public IpAddress LinkLocal { get; init; } = Mac.LinkLocal;

    /// <summary>Hosts are here: flows are steered, and nothing is trusted.</summary>
    public bool IsEdge { get; init; }

    /// <summary>The rate that it sends no faster than.</summary>
    public Shaper? Shaper { get; init; }

    /// <summary>The share of the link up to which Expedited Forwarding goes first; with none, it always does.</summary>
    public Shaper? ExpeditedShare { get; init; }

    public bool Owns(IpAddress address)
    {
        foreach (var own in Addresses)
        {
            if (own.Address == address)
            {
                return true;
            }
        }

        return address == LinkLocal;
    }

    /// <summary>Our address in the prefix that holds the given one, if any does.</summary>
    public IpAddress? AddressNear(IpAddress address)
    {
        foreach (var own in Addresses)
        {
            if (own.Contains(address))
            {
                return own.Address;
            }
        }

        return address.IsLinkLocal && !address.IsV4 ? LinkLocal : null;
    }

    public IpAddress? FirstAddress(bool v4)
    {
        foreach (var own in Addresses)
        {
            if (own.IsV4 == v4)
            {
                return own.Address;
            }
        }

        return null;
    }
}
