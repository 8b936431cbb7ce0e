using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf;

public enum NetworkType
{
    PointToPoint,
    Broadcast,
}

public enum OspfKeyAlgorithm
{
    /// <summary>RFC 5709 and RFC 7166.</summary>
    HmacSha256,

    /// <summary>RFC 2328, appendix D.3, for neighbors that know nothing better. OSPFv2 only; secrets have up to 16 bytes.</summary>
    KeyedMd5,
}

/// <summary>An authentication key. OSPFv2 has room for IDs up to 255.</summary>
public sealed record OspfKey(ushort Id, string Secret, OspfKeyAlgorithm Algorithm = OspfKeyAlgorithm.HmacSha256)
{
    /// <summary>Leaves the secret out, so that no log can show it.</summary>
    public override string ToString() => $"key {Id}";
}

/// <summary>An interface that is up and speaks OSPF.</summary>
public sealed record OspfInterfaceSettings
{
    /// <summary>The caller's number for the interface, from 0 to 65,534.</summary>
    public required int Id { get; init; }

    public required string Name { get; init; }

    /// <summary>
    /// The source of OSPFv3's packets, which is link-local. OSPFv2 uses it only if <see cref="Prefixes"/> has no IPv4 address.
    /// </summary>
    public required IpAddress Address { get; init; }

    /// <summary>The interface's own addresses with their prefix lengths. Those of the other family are skipped.</summary>
    public IReadOnlyList<IpPrefix> Prefixes { get; init; } = [];

    public int Mtu { get; init; } = 1500;

    public NetworkType Network { get; init; }

    public ushort Cost { get; init; } = 10;

    public byte Priority { get; init; } = 1;

    /// <summary>Whole seconds, as is <see cref="Dead"/>.</summary>
    public TimeSpan Hello { get; init; } = TimeSpan.FromSeconds(10);

    public TimeSpan Dead { get; init; } = TimeSpan.FromSeconds(40);

    /// <summary>Just over MinLSArrival by default, so that the repeat of an update that came too soon is taken.</summary>
    public TimeSpan Retransmit { get; init; } = TimeSpan.FromSeconds(1.1);

    /// <summary>Packets are signed with the first key and accepted with any. With none there is no authentication.</summary>
    public IReadOnlyList<OspfKey> Keys { get; init; } = [];

    public BitRate? Capacity { get; init; }

    /// <summary>The delay one way; null to flood the measured one.</summary>
    public TimeSpan? Delay { get; init; }

    /// <summary>Asks ingresses to send no detour over the link.</summary>
    public bool IsAvoided { get; init; }
}
