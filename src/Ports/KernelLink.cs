using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports;

/// <summary>The queues that an interface has in use.</summary>
public readonly record struct QueueCounts(int Receive, int Send);

/// <summary>What a driver can do for XDP, by the numbers of enum netdev_xdp_act.</summary>
[Flags]
public enum XdpFeatures
{
    None = 0,

    /// <summary>It runs a program itself, which may give frames to other interfaces.</summary>
    Redirects = 2,

    /// <summary>It sends such frames. Many cards do only while they run a program, and a veth while its peer has one or GRO.</summary>
    Sends = 4,
}

/// <summary>An interface as the kernel describes it.</summary>
public sealed record KernelLink(int Index, string Name, MacAddress Mac, int Mtu)
{
    // What every TAP says of itself before Linux 6.2.
    private const double NominalTapSpeed = 10e6;

    /// <summary>Its further names, such as those that udev adds.</summary>
    public IReadOnlyList<string> AlternativeNames { get; init; } = [];

    public bool IsEthernet { get; init; }

    public bool IsLoopback { get; init; }

    /// <summary>Set up by its administrator.</summary>
    public bool IsEnabled { get; init; }

    /// <summary>False too while it is dormant, as it is until 802.1X has let it in.</summary>
    public bool HasCarrier { get; init; }

    /// <summary>The kind of a virtual interface, such as "veth"; null for a network card.</summary>
    public string? Kind { get; init; }

    /// <summary>The bridge, bond or the like that it is a member of.</summary>
    public string? Master { get; init; }

    /// <summary>Whether other interfaces are its members. A card can have some too: Hyper-V's has a virtual function.</summary>
    public bool HasMembers { get; init; }

    /// <summary>The kinds of the interfaces that are stacked on it, such as "vlan".</summary>
    public IReadOnlyList<string> ChildKinds { get; init; } = [];

    /// <summary>A queueing discipline that somebody has put anywhere on its output. The kernel's default does not count.</summary>
    public string? QueueingDiscipline { get; init; }

    /// <summary>Whether it has the queueing discipline that holds ingress filters.</summary>
    public bool HasIngressFilters { get; init; }

    public XdpFeatures XdpFeatures { get; init; }

    /// <summary>The kernel's own addresses on it, but for link-local ones.</summary>
    public IReadOnlyList<IpPrefix> Addresses { get; init; } = [];

    public IReadOnlyList<IpAddress> LinkLocals { get; init; } = [];

    /// <summary>Whether its frames arrive through other interfaces, as those of a VLAN or a bond do.</summary>
    public bool IsStacked => HasMembers || Kind is not (null or "veth" or "tun");

    public bool HasName(string name) => Name == name || AlternativeNames.Contains(name);

    /// <summary>In bits a second, if the driver tells.</summary>
    public double? ReadSpeed()
    {
        var speed = Ethtool.Speed(Index);
        return Kind == "tun" && speed == NominalTapSpeed ? null : speed;
    }

    public QueueCounts CountQueues() => Ethtool.Queues(Index);

    public bool TrySetEnabled(bool enabled) => InterfaceRequest.TrySetUp(InterfaceRequest.For(Index), enabled);
}
