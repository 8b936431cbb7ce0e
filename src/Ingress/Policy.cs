using NHubRouter.Wire;

namespace NHubRouter.Ingress;

/// <summary>The fields of a flow that a policy looks at. Fragments have no ports.</summary>
public readonly record struct FlowFields(IpAddress Source, IpAddress Destination, int Dscp, uint Label, byte Protocol, uint Ports)
{
    internal static FlowFields Of(IpPacket ip)
    {
        var protocol = HeaderChain.TryWalk(ip, out var chain) ? chain.Protocol : ip.NextHeader;
        var ports = chain.IsFragment ? 0 : chain.Ports(ip);
        return new(ip.Source, ip.Destination, TrafficClass.Dscp(ip.TrafficClass), ip.FlowLabel, protocol, ports);
    }
}

/// <summary>Which flows a policy is for. What is left out matches everything.</summary>
public sealed record PolicyMatch
{
    public IpPrefix? Source { get; init; }

    public IpPrefix? Destination { get; init; }

    public int? Dscp { get; init; }

    public uint? Label { get; init; }

    public byte? Protocol { get; init; }

    /// <summary>The source or the destination port.</summary>
    public ushort? Port { get; init; }
}

/// <summary>Fixed hubs, by router ID or name, for the flows that match.</summary>
public sealed record Policy(PolicyMatch Match, IReadOnlyList<string> Via)
{
    public bool Equals(Policy? other) => other is not null && Match == other.Match && Via.SequenceEqual(other.Via);

    public override int GetHashCode() => Match.GetHashCode();
}
