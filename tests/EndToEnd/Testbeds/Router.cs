namespace NHubRouter.Testbeds;

/// <summary>A router of any make. Its ports are added before it starts.</summary>
internal abstract class Router : Node
{
    protected Router(Testbed bed)
        : base(bed, $"r{bed.Routers.Count}") => (V6, V4) = ($"fd00:0:0:{bed.Routers.Count + 1}::1", $"198.19.0.{bed.Routers.Count + 1}");

    /// <summary>Its loopback address.</summary>
    public string V6 { get; }

    /// <summary>Its loopback address and router ID.</summary>
    public string V4 { get; }

    public List<Port> Ports { get; } = [];

    public int Priority { get; set; } = 1;

    /// <summary>The secret of OSPF's key 1.</summary>
    public string? Secret { get; set; }

    /// <summary>BFD's interval in milliseconds, with a multiplier of 3; null for no BFD.</summary>
    public int? BfdInterval { get; set; }

    public abstract void Start();
}

/// <summary>The Linux kernel as a router.</summary>
internal class KernelRouter(Testbed bed) : Router(bed)
{
    /// <summary>"stub" or "nssa", on a router that joins area 1 to the backbone.</summary>
    public string? KindOfArea1 { get; set; }

    public override void Start() => Run(string.Join(" && ", [
        "sysctl -qw net.ipv6.conf.all.forwarding=1 net.ipv4.ip_forward=1",
        $"ip address add {V6} dev lo && ip address add {V4} dev lo",
        .. Ports.SelectMany(AddressesOf, (port, address) => $"ip address add {address} dev {port.Name}"),
        .. Ports.Where(port => port.Options.Rate is not null).Select(port => $"tc qdisc add dev {port.Name} root tbf rate {port.Options.Rate}mbit burst 64k latency 50ms"),
    ]));

    private static IEnumerable<string> AddressesOf(Port port) =>
        [.. port.EarlierAddresses, port.V6, port.Peer is null ? port.V4 : $"{port.Address(v4: true)} peer {port.Peer}"];
}
