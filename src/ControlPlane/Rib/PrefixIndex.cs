using System.Collections.Immutable;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Rib;

/// <summary>Finds a topology's prefixes, which are in order, without a copy of them.</summary>
internal readonly struct PrefixIndex(ImmutableArray<DomainPrefix> prefixes)
{
    public DomainPrefix? Find(IpPrefix prefix)
    {
        var index = prefixes.AsSpan().BinarySearch(new Wanted(prefix));
        return index < 0 ? null : prefixes[index];
    }

    public DomainPrefix? FindLongestMatch(IpAddress address)
    {
        for (var length = 8 * address.Size; length >= 0; length--)
        {
            if (Find(new IpPrefix(address, length).Network) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    private readonly struct Wanted(IpPrefix prefix) : IComparable<DomainPrefix>
    {
        public int CompareTo(DomainPrefix? other) => DomainPrefix.OrderOf(prefix).CompareTo(DomainPrefix.OrderOf(other!.Prefix));
    }
}
