using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;

namespace NHubRouter.Lab.Namespaces;

/// <summary>
/// Fills a lab's folder with what its keeper runs: batches for ip and tc, configurations, and the order of steps. Only safe
/// names go into them.
/// </summary>
internal sealed class LabFolder(RunningLab lab, bool hasNetem)
{
    // Addresses work at once, and nothing is inherited from the machine that would change how a node behaves.
    private const string Common = "ipv6/conf/all/accept_dad=0 ipv6/conf/default/accept_dad=0 ipv6/conf/default/accept_ra=0 "
        + "ipv4/conf/all/rp_filter=0 ipv4/conf/default/rp_filter=0";
    private const string NotForwarding = $"{Common} ipv4/ip_forward=0 ipv6/conf/all/forwarding=0";

    // A Linux router forwards, splits by flow, and can be named as a foreign hub for srh and lsrr.
    private const string Forwarding = $"{Common} ipv4/ip_forward=1 ipv6/conf/all/forwarding=1 "
        + "ipv4/fib_multipath_hash_policy=1 ipv6/conf/all/keep_addr_on_down=1 "
        + "ipv6/conf/all/seg6_enabled=1 ipv6/conf/default/seg6_enabled=1 "
        + "ipv4/conf/all/accept_source_route=1 ipv4/conf/default/accept_source_route=1";

    private readonly LabPlan plan = lab.Plan;

    public void Write()
    {
        Directory.CreateDirectory(Path.Combine(lab.Folder, "ns"));
        Save("keeper.sh", Embedded.Text("keeper.sh"));
        Save("routers.sh", Embedded.Text("routers.sh"));
        Save("enter.sh", Embedded.Text("enter.sh"));
        Save("nodes.sh", Steps());
        Save("links.ip", Links());
        var hostNames = plan.Nodes.SelectMany(node => node.Addresses.Select(address => $"{address} {node.HostName}"));
        Save("hosts", ["127.0.0.1 localhost", "::1 localhost", .. hostNames]);
        foreach (var node in plan.Nodes)
        {
            Directory.CreateDirectory(lab.FolderOf(node));
            Save($"{node.Index}/setup.ip", Setup(node));
            Save($"{node.Index}/shape.tc", Shapers(node));
            foreach (var (name, text) in Configurations(node))
            {
                Save($"{node.Index}/{name}", text);
            }
        }

        foreach (var router in plan.Routers)
        {
            var onTap = plan.Hosts.Where(host => IsOnTap(host) && lab.NamespaceOf(host) == router.Index);
            Save($"{router.Index}/start.sh", [Start(router), .. onTap.SelectMany(ConfigureOnTap)]);
        }
    }

    private static string Start(PlannedNode router) => $"start_{Spelling.Of(router.Kind)} {router.Index}";

    private static bool IsOnTap(PlannedNode node) => node is { Kind: NodeKind.Host, Ports: [{ Tap: true }] };

    private IEnumerable<string> Shapers(PlannedNode node) => node.Ports
        .Where(_ => node.Kind != NodeKind.Nhubd)
        .SelectMany(port => hasNetem && plan.NeedsNetem(node) && port.Quality != default ? Netem.Impairing(port) : Netem.Shaping(port));

    private IEnumerable<(string Name, string Text)> Configurations(PlannedNode node) => node.Kind switch
    {
        NodeKind.Nhubd => [("nhubd.yaml", RouterConfigs.Write(node, lab.SocketOf(node), lab.State.InUserNamespace ? "packet" : null))],
        NodeKind.Bird => [("bird.conf", ForeignConfigs.Bird(node))],
        NodeKind.Frr => ForeignConfigs.Frr(node).Select(config => ($"{config.Daemon}.conf", config.Text)),
        _ => [],
    };

    private IEnumerable<string> Steps() =>
    [
        .. plan.Nodes.Where(node => !IsOnTap(node))
            .Select(node => $"make_node {node.Index} {(node.Kind is NodeKind.Bird or NodeKind.Frr ? Forwarding : NotForwarding)}"),
        "ip -batch links.ip",
        .. plan.Nodes.Where(node => !IsOnTap(node)).SelectMany(Configure),
        .. plan.Routers.Select(Start),
        .. plan.Hosts.Where(IsOnTap).SelectMany(ConfigureOnTap),
    ];

    // A TAP port comes and goes with its router.
    private IEnumerable<string> ConfigureOnTap(PlannedNode host) =>
        Configure(host).Prepend($"await_tap {lab.NamespaceOf(host)} {host.Ports[0].Name}");

    private IEnumerable<string> Configure(PlannedNode node)
    {
        yield return $"inside {lab.NamespaceOf(node)} ip -batch {node.Index}/setup.ip";
        if (Shapers(node).Any())
        {
            yield return $"inside {lab.NamespaceOf(node)} tc -batch {node.Index}/shape.tc";
        }
    }

    private IEnumerable<string> Links() =>
        from node in plan.Nodes
        from port in node.Ports
        where node.Index < port.Peer && !port.Tap
        select $"link add name {port.Name} {End(node.Index, port)} type veth peer name {port.PeerPort} {End(port.Peer, port)}";

    private static string End(int node, PlannedPort port) => $"mtu {port.Mtu} numtxqueues 1 numrxqueues 1 netns ns/{node}";

    private IEnumerable<string> Setup(PlannedNode node)
    {
        yield return "link set dev lo up";
        foreach (var port in node.Ports.Where(port => !(port.Tap && node.Kind == NodeKind.Nhubd)))
        {
            yield return $"link set dev {port.Name} mtu {port.Mtu} up";
        }

        // nhubd owns its addresses, and the kernel must not answer for them.
        var ofPorts = node.Ports.SelectMany(port => port.Addresses.Select(address => (port.Name, address)));
        var addresses = node.Kind switch
        {
            NodeKind.Nhubd => [],
            NodeKind.Host => ofPorts,
            _ => ofPorts.Concat(node.Addresses.Select(address => ("lo", address))),
        };
        foreach (var (port, address) in addresses)
        {
            yield return $"address replace {address} dev {port}{(Addressing.IsV4(address) ? "" : " nodad")}";
        }

        foreach (var gateway in node.Kind == NodeKind.Host ? plan.FarEnd(node.Ports[0]).Addresses : [])
        {
            var everywhere = Addressing.IsV4(gateway) ? "0.0.0.0/0" : "::/0";
            yield return $"route replace {everywhere} via {Addressing.WithoutLength(gateway)} dev {node.Ports[0].Name}";
        }
    }

    private void Save(string name, IEnumerable<string> lines) => File.WriteAllLines(Path.Combine(lab.Folder, name), lines);

    private void Save(string name, string text) => File.WriteAllText(Path.Combine(lab.Folder, name), text);
}
