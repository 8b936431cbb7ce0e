using NHubRouter.Testbeds;

namespace NHubRouter.Vm;

/// <summary>Linux as a hub, set up as docs/deployment.md says.</summary>
public sealed class LinuxHubTests : IDisposable
{
    private const int Label = 1002, Size = 200_000;

    private readonly Testbed bed = new();
    private readonly Nhubd ingress;
    private readonly Router linux;
    private readonly Nhubd egress;
    private readonly Host near;
    private readonly Host far;

    // A triangle, so that no shortest path between the hosts passes the hub.
    public LinuxHubTests()
    {
        ingress = (Nhubd)bed.Add("nhubd");
        linux = bed.Add("bird");
        egress = (Nhubd)bed.Add("nhubd");
        bed.Connect(ingress, egress);
        bed.Connect(ingress, linux);
        bed.Connect(linux, egress);
        near = bed.AddHost(ingress);
        far = bed.AddHost(egress);
    }

    public void Dispose() => bed.Dispose();

    [Fact]
    public void Linux_ends_ipip_legs_as_the_last_hub_and_as_an_earlier_one()
    {
        Start();
        linux.Run($"ip link add hub4 up type ipip mode any local {linux.V4} && ip link add hub6 up type ip6tnl mode any local {linux.V6}");
        CheckThrough("ipip", linux.V4);
        CheckThrough("ipip", $"{linux.V4}, {egress.Name}");
    }

    [Fact]
    public void Linux_ends_mpls_udp_legs_as_the_last_hub()
    {
        Start();
        linux.Run($"""
            set -e
            modprobe --all mpls_router fou fou6
            ip fou add port 6635 ipproto 137
            ip link add hub4 up type ipip mode any local {linux.V4}
            ip fou add port 6635 ipproto 137 -6
            ip link add hub6 up type ip6tnl mode any local {linux.V6}
            sysctl -qw net.mpls.platform_labels=1048575 net.mpls.conf.hub4.input=1 net.mpls.conf.hub6.input=1
            ip -M route add {Label} dev lo
            """);
        CheckThrough("mpls-udp", linux.V4);
    }

    [Fact]
    public void Linux_is_a_csid_hub_twice_in_one_route_and_the_last_one()
    {
        const string Locator = "fd00:c51d:77::";
        ingress.Extra = $"routes: [{{prefix: '{Locator}/48', via: '{linux.Ports[0].Address(v4: false)}'}}]";
        egress.Extra = $"routes: [{{prefix: '{Locator}/48', via: '{linux.Ports[1].Address(v4: false)}'}}]";
        Start();
        linux.Run($"""
            set -e
            ip -6 route add {Locator}/48 metric 1 dev {linux.Ports[0].Name} encap seg6local action End flavors next-csid lblen 32 nflen 16
            ip -6 route add {Locator}/128 dev {linux.Ports[0].Name} encap seg6local action End.DT6 table main
            """);
        var offer = $"router-id: {linux.V4}, address: '{linux.V6}', encapsulations: [csid], locator: '{Locator}/48'";
        foreach (var (hubs, v4) in new[] { ($"{linux.V4}, {egress.Name}, {linux.V4}, {egress.Name}", true), ($"{linux.V4}, {egress.Name}, {linux.V4}", false) })
        {
            ingress.Steering = $"encapsulation: csid, policies: [{{via: [{hubs}]}}], foreign-hubs: [{{{offer}}}]";
            ingress.Reload();
            Shell.Until(() => ingress.Ask(api => api.LinksAsync()).Nodes.Count(node => node.HubFor.Contains("csid")) == 3);
            Shell.Until(() => linux.Succeeds("ip -6 route get fd00:c51d:3::"));
            var before = BytesFromHub();
            Transfer.Check(near, far, v4, Size);
            Assert.InRange(BytesFromHub() - before, 2 * Size, 10 * Size);
        }
    }

    private void Start()
    {
        bed.Start();
        near.AwaitPath(far, seconds: 60);
        Shell.Until(() => linux.Pings(far.Address()) && linux.Pings(far.Address(v4: true)));
        Shell.Until(() => near.Pings(linux.V6) && near.Pings(linux.V4));
    }

    private void CheckThrough(string encapsulation, string hubs)
    {
        var offer = $"router-id: {linux.V4}, address: ['{linux.V6}', {linux.V4}], encapsulations: [{encapsulation}], label: {Label}";
        ingress.Steering = $"encapsulation: {encapsulation}, policies: [{{via: [{hubs}]}}], foreign-hubs: [{{{offer}}}]";
        ingress.Reload();
        foreach (var v4 in new[] { true, false })
        {
            var before = BytesFromHub();
            Transfer.Check(near, far, v4, Size);
            Assert.InRange(BytesFromHub() - before, Size, 10 * Size);
        }
    }

    private long BytesFromHub() => egress.Status(egress.Ports[1].Name).ReceivedBytes;
}
