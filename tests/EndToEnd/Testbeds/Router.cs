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

    public abstract void Start();
}

/// <summary>The Linux kernel as a router.</summary>
internal class KernelRouter(Testbed bed) : Router(bed)
{
    public override void Start() => Run(string.Join(" && ", [
        "sysctl -qw net.ipv6.conf.all.forwarding=1 net.ipv4.ip_forward=1",
        $"ip address add {V6} dev lo && ip address add {V4} dev lo",
        .. Ports.Select(port => $"ip address add {port.V6} dev {port.Name} && ip address add {port.V4} dev {port.Name}"),
        .. Ports.Where(port => port.Options.Rate is not null).Select(port => $"tc qdisc add dev {port.Name} root tbf rate {port.Options.Rate}mbit burst 64k latency 50ms"),
    ]));
}
