using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloading;

/// <summary>What an address is good for, besides forwarding. Programs/maps.h has the same numbers.</summary>
[Flags]
public enum Allowance : byte
{
    None = 0,
    EndsSrh = 1,
    EndsIpip = 2,

    /// <summary>Legs that come from it may end here.</summary>
    IsTrusted = 4,
    EndsCsid = 8,
}

/// <summary>A tunnel's headers, in which only the outer IP header's length, class and label differ from packet to packet.</summary>
public sealed class FixedHeaders(IpAddress firstHub, byte[] template)
{
    public IpAddress FirstHub { get; } = firstHub;

    public byte[] Template { get; } = template;
}

/// <summary>All that the router does to packets that go from one port to one neighbor, perhaps into a tunnel.</summary>
public readonly record struct Rewrite(int InputPort, int OutputPort, MacAddress Source, MacAddress Destination, int Mtu)
{
    public FixedHeaders? Tunnel { get; init; }

    public bool IsShaped { get; init; }

    internal NeighborEntry Neighbor { get; init; } = null!;

    /// <summary>The record's own equality would allocate its comparers on the packet path.</summary>
    public bool Equals(Rewrite other) =>
        ReferenceEquals(Neighbor, other.Neighbor)
        && ReferenceEquals(Tunnel, other.Tunnel)
        && (InputPort, OutputPort, Mtu, IsShaped) == (other.InputPort, other.OutputPort, other.Mtu, other.IsShaped)
        && (Source.Value, Destination.Value) == (other.Source.Value, other.Destination.Value);

    public override int GetHashCode() => (((RuntimeHelpers.GetHashCode(Tunnel) * 31) + InputPort) * 31) + Destination.Value.GetHashCode();
}

/// <summary>The answer to a <see cref="Question"/>. One object is filled again and again.</summary>
public sealed class Decision
{
    public const int MostNextHops = 11;

    private readonly Rewrite?[] rewrites = new Rewrite?[MostNextHops];

    /// <summary>The flow's first packet has yet to be placed.</summary>
    public bool IsPending { get; internal set; }

    public Allowance Allows { get; internal set; }

    /// <summary>The equal paths that a packet's hash picks from.</summary>
    public int NextHops { get; private set; }

    /// <summary>Null for a next hop that needs the worker.</summary>
    public Rewrite? this[int nextHop] => rewrites[nextHop];

    internal void Clear()
    {
        IsPending = false;
        Allows = Allowance.None;
        NextHops = 0;
    }

    internal void Add(Rewrite? rewrite)
    {
        rewrites[NextHops] = rewrite;
        NextHops++;
    }
}
