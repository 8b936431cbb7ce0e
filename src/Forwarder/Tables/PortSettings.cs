using NHubRouter.Forwarder.Queues;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tables;

/// <summary>What the packet path knows about an interface that is up.</summary>
public sealed record PortSettings(string Name, MacAddress Mac, int Mtu, IpPrefix[] Addresses)
{
    /// <summary>The IPv6 link-local address that the router speaks from.</summary>
    public IpAddress LinkLocal { get; init; } = Mac.LinkLocal;

    /// <summary>Further link-local addresses, of either family, that it answers for.</summary>
    public IpAddress[] OtherLinkLocals { get; init; } = [];

    /// <summary>The MAC address that it had before the latest change.</summary>
    public MacAddress? FormerMac { get; init; }

    /// <summary>Hosts are here: flows are steered, and nothing is trusted.</summary>
    public bool IsEdge { get; init; }

    public SourceCheck SourceCheck { get; init; }

    /// <summary>Whether it sends router advertisements.</summary>
    public bool Advertises { get; init; }

    /// <summary>Whether BFD packets from its link are the router's.</summary>
    public bool RunsBfd { get; init; }

    /// <summary>The rate that it sends no faster than.</summary>
    public Shaper? Shaper { get; init; }

    /// <summary>The share of the link up to which Expedited Forwarding goes first; with none, it always does.</summary>
    public Shaper? ExpeditedShare { get; init; }

    public Impairment? Impairment { get; init; }

    public bool Owns(IpAddress address)
    {
        foreach (var own in Addresses)
        {
            if (own.Address == address)
            {
                return true;
            }
        }

        return address == LinkLocal || OtherLinkLocals.AsSpan().Contains(address);
    }

    public IEnumerable<IpAddress> OwnAddresses() =>
        Addresses.Select(own => own.Address).Append(LinkLocal).Concat(OtherLinkLocals).Distinct();

    /// <summary>The multicast groups that the router listens to here, in both families (RFC 4861, section 7.2.1).</summary>
    public IEnumerable<IpAddress> Groups()
    {
        var solicited = OwnAddresses().Where(address => !address.IsV4).Select(MulticastGroups.SolicitedNode).Distinct();
        bool[] ospfFamilies = IsEdge ? [] : [false, true];
        return
        [
            MulticastGroups.AllNodes,
            .. solicited,
            MulticastGroups.AllRouters,
            .. ospfFamilies.Select(MulticastGroups.AllOspfRouters),
            .. ospfFamilies.Select(MulticastGroups.AllDesignatedRouters),
        ];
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

        if (!address.IsLinkLocal)
        {
            return null;
        }

        if (!address.IsV4)
        {
            return LinkLocal;
        }

        foreach (var own in OtherLinkLocals)
        {
            if (own.IsV4)
            {
                return own;
            }
        }

        return null;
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
