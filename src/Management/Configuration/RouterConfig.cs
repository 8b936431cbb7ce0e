using System.Net;
using NHubRouter.Routing;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Management.Configuration;

/// <summary>A router's configuration, checked and with its defaults filled in. docs/configuration.md describes each key.</summary>
public sealed record RouterConfig
{
    public const int CurrentVersion = 1;

    public required string Name { get; init; }

    public required RouterId RouterId { get; init; }

    public IReadOnlyList<IPAddress> Loopbacks { get; init; } = [];

    public required string ControlSocket { get; init; }

    public IPEndPoint? Metrics { get; init; }

    /// <summary>Null for one on each receive queue, up to the number of cores.</summary>
    public int? Workers { get; init; }

    public required IReadOnlyList<InterfaceConfig> Interfaces { get; init; }

    public IReadOnlyList<StaticRouteConfig> Routes { get; init; } = [];

    public OspfConfig Ospf { get; init; } = new();

    public SteeringConfig Steering { get; init; } = new();

    public HubConfig Hub { get; init; } = new();

    public MplsConfig Mpls { get; init; } = new();

    public ExpeditedConfig Expedited { get; init; } = new();

    public RepairConfig Repair { get; init; } = new();

    /// <summary>This router's MPLS label as a hub.</summary>
    public uint HubLabel => (uint)(Hub.Label ?? HubConfig.LabelOf(RouterId.Value));
}

/// <summary>An address with a prefix length; the host bits are kept.</summary>
public sealed record Prefix(IPAddress Address, int Length)
{
    public bool IsV4 => Address.AddressFamily == System.Net.Sockets.AddressFamily.InterNetwork;

    public bool IsHost => Length == (IsV4 ? 32 : 128);

    public IPNetwork Network => new(Address, Length);

    public override string ToString() => $"{Address}/{Length}";
}

public enum IoChoice
{
    Auto,
    Xdp,
    Packet,
}

/// <summary>A port. It is found by <see cref="Mac"/> or <see cref="Address"/> where one is given, else by its name.</summary>
public sealed record InterfaceConfig
{
    public required string Name { get; init; }

    /// <summary>In lower case, with colons.</summary>
    public string? Mac { get; init; }

    public IPAddress? Address { get; init; }

    public bool Tap { get; init; }

    /// <summary>Null to take over the addresses that the kernel has on it.</summary>
    public IReadOnlyList<Prefix>? Addresses { get; init; }

    public BitRate? Capacity { get; init; }

    public bool Shape { get; init; }

    /// <summary>The link's delay one way; null to measure it.</summary>
    public TimeSpan? Delay { get; init; }

    /// <summary>Whether ingresses are asked to send no detour over the link.</summary>
    public bool Avoid { get; init; }

    /// <summary>Null if the port leaves its frames alone.</summary>
    public ImpairConfig? Impair { get; init; }

    public IoChoice Io { get; init; }

    public bool Edge { get; init; }

    /// <summary>Whether it sends router advertisements for its IPv6 prefixes.</summary>
    public bool Advertise { get; init; }

    public SourceCheck SourceCheck { get; init; }

    public InterfaceOspfConfig Ospf { get; init; } = new();
}

/// <summary>What a lab's port does to the frames that it sends.</summary>
/// <param name="Received">Whether it does the same to those that it receives.</param>
public sealed record ImpairConfig(TimeSpan Delay, TimeSpan Jitter, double Loss, bool Received);

public enum OspfNetwork
{
    PointToPoint,
    Broadcast,
}

public sealed record InterfaceOspfConfig
{
    /// <summary>The versions that announce the interface's prefixes and, unless it is passive, run on it.</summary>
    public IReadOnlyList<int> Versions { get; init; } = [2, 3];

    public bool Passive { get; init; }

    public OspfNetwork Network { get; init; }

    public int Cost { get; init; } = 10;

    public int Priority { get; init; } = 1;

    public TimeSpan Hello { get; init; }

    public TimeSpan Dead { get; init; }

    public IReadOnlyList<KeyConfig> Keys { get; init; } = [];

    /// <summary>Null where BFD is off.</summary>
    public BfdConfig? Bfd { get; init; }
}

public sealed record BfdConfig
{
    /// <summary>The least time between packets, both ways.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromMilliseconds(300);

    /// <summary>How many intervals of our silence end the session at the neighbor.</summary>
    public int Multiplier { get; init; } = 3;
}

public enum KeyAlgorithm
{
    HmacSha256,
    Md5,
}

public sealed record KeyConfig(int Id, string Secret, KeyAlgorithm Algorithm)
{
    /// <summary>Leaves the secret out, so that no log can show it.</summary>
    public override string ToString() => $"key {Id}";
}

public sealed record StaticRouteConfig(
    Prefix Prefix,
    IPAddress? Via,
    string? Interface,
    bool Announce,
    int Metric,
    int MetricType);

public sealed record OspfConfig
{
    public uint Area { get; init; }

    /// <summary>Whether the area is a stub area.</summary>
    public bool Stub { get; init; }

    /// <summary>Whether the area is a not-so-stubby area.</summary>
    public bool Nssa { get; init; }

    public TimeSpan Hello { get; init; } = TimeSpan.FromSeconds(10);

    public TimeSpan Dead { get; init; } = TimeSpan.FromSeconds(40);

    public TimeSpan LoadInterval { get; init; } = TimeSpan.FromSeconds(5);

    public bool StubRouter { get; init; }

    public IReadOnlyList<KeyConfig> Keys { get; init; } = [];

    /// <summary>The default for every interface; null for none.</summary>
    public BfdConfig? Bfd { get; init; }

    public int DatabaseLimit { get; init; } = 100_000;

    /// <summary>The versions of OSPF in which no external route is preferred for staying in the area.</summary>
    public IReadOnlyList<int> Rfc1583Versions { get; init; } = [];
}

public sealed record SteeringConfig
{
    public const int MaxHubs = 6;

    public string Algorithm { get; init; } = Algorithms.Adaptive;

    public int Hubs { get; init; } = 1;

    public Encapsulation Encapsulation { get; init; }

    public TimeSpan Recheck { get; init; } = TimeSpan.FromSeconds(10);

    public double ComfortableLoad { get; init; } = 0.5;

    public double MaxStretch { get; init; } = double.PositiveInfinity;

    /// <summary>The most that hubs may add to a flow's delay; null for no limit.</summary>
    public TimeSpan? MaxAddedDelay { get; init; }

    /// <summary>Decide and show, but send everything on shortest paths.</summary>
    public bool Preview { get; init; }

    /// <summary>For links that report no capacity; with none, they never limit.</summary>
    public BitRate? DefaultCapacity { get; init; }

    public int MaxFlows { get; init; } = 262_144;

    public TimeSpan FlowTimeout { get; init; } = TimeSpan.FromSeconds(15);

    public IReadOnlyList<PolicyConfig> Policies { get; init; } = [];

    public IReadOnlyList<ForeignHubConfig> ForeignHubs { get; init; } = [];
}

public sealed record PolicyConfig(
    Prefix? Source,
    Prefix? Destination,
    int? Dscp,
    int? FlowLabel,
    int? Protocol,
    int? Port,
    IReadOnlyList<string> Via);

public sealed record ForeignHubConfig(
    RouterId RouterId,
    string? Name,
    IReadOnlyList<IPAddress> Addresses,
    IReadOnlyList<Encapsulation> Encapsulations,
    int? Label)
{
    /// <summary>Set if it is a hub for <see cref="Encapsulation.Csid"/>.</summary>
    public Prefix? Locator { get; init; }
}

public sealed record HubConfig
{
    private static readonly Encapsulation[] Usual = [Encapsulation.Srh, Encapsulation.Ipip, Encapsulation.MplsUdp];

    public IReadOnlyList<Encapsulation> Encapsulations { get; init; } = Usual;

    /// <summary>With no list given, the router is also a hub for <c>mpls</c> and <c>csid</c> once its area uses them.</summary>
    public bool FollowsArea => ReferenceEquals(Encapsulations, Usual);

    /// <summary>For <c>csid</c>; null for one that the router chooses.</summary>
    public Prefix? Locator { get; init; }

    /// <summary>Null for <see cref="LabelOf"/> the router's ID.</summary>
    public int? Label { get; init; }

    /// <summary>A router's default MPLS label: its ID modulo the largest prime that fits above the reserved labels.</summary>
    public static int LabelOf(uint routerId) => 16 + (int)(routerId % 1_048_559);

    /// <summary>The 16 bits that a router takes for its locator if they are free: the last of its ID.</summary>
    public static ushort PreferredCsid(RouterId router) => (ushort)router.Value;
}

public sealed record RepairConfig
{
    public bool IsEnabled { get; init; } = true;

    /// <summary>The most hubs in a repair. With none, only equal paths and loop-free neighbors are used.</summary>
    public int Hubs { get; init; } = 2;

    /// <summary>How long the slowest router may take to follow a loss of links.</summary>
    public TimeSpan Hold { get; init; } = TimeSpan.FromSeconds(1);
}

public enum ExcessAction
{
    Demote,
    Drop,
}

public sealed record ExpeditedConfig
{
    public double Share { get; init; } = 0.3;

    public ExcessAction Excess { get; init; }
}
