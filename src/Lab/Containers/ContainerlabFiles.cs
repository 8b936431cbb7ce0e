using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Containers;

/// <summary>
/// Writes a lab for containerlab: a topology, and a folder of the files that it binds. containerlab expands variables and templates
/// in the topology, so users' names are only in those files.
/// </summary>
internal sealed class ContainerlabFiles(ContainerParts parts, string image)
{
    // No node's host name has an underscore.
    private const string Map = "live_map";

    // In an endpoint these name the machine's own interfaces.
    private static readonly string[] ReservedNames = ["host", "mgmt-net", "macvlan"];

    private readonly LabPlan plan = parts.Plan;

    private string Folder => $"{plan.Name}-files";

    /// <summary>The topology comes first.</summary>
    public IEnumerable<ExportedFile> Write()
    {
        var comment = $"# Written by 'nhub lab export containerlab'. Once deployed, the map is at http://127.0.0.1:{ContainerParts.MapPort}.";
        yield return new($"{plan.Name}.clab.yml", $"{comment}\n{Yaml.Write(Topology())}");
        yield return new($"{Folder}/places.yaml", parts.Places());
        yield return new($"{Folder}/sockets/README", "The routers' control sockets appear here.\n");
        foreach (var router in plan.Routers)
        {
            var config = ContainerParts.RouterConfig(router, $"0.0.0.0:{ContainerParts.HealthPort}");
            yield return new($"{Folder}/routers/{router.HostName}.yaml", Yaml.Write(config));
        }

        foreach (var host in plan.Hosts)
        {
            yield return new($"{Folder}/hosts/{host.HostName}.sh", HostScript(host));
        }
    }

    private static string NameOf(PlannedNode node) => ReservedNames.Contains(node.HostName) ? $"{node.HostName}_node" : node.HostName;

    private static string EndOf(PlannedNode node, PlannedPort port) => $"{NameOf(node)}:{ContainerParts.InterfaceOf(node, port)}";

    private YamlMappingNode Topology()
    {
        var nodes = new YamlMappingNode(plan.Nodes.Select(node =>
            KeyValuePair.Create<YamlNode, YamlNode>(Yaml.Quoted(NameOf(node)), node.Kind == NodeKind.Host ? Host(node) : Router(node))));
        nodes.Add(Map, MapNode());
        var links = new YamlSequenceNode(parts.Links.Select(link => Link(link.Node, link.Port)));
        var topology = Yaml.Map(("nodes", nodes), ("links", links.Children.Count > 0 ? links : null));
        return Yaml.Map(("name", Yaml.Quoted(plan.Name)), ("topology", topology));
    }

    private YamlMappingNode Node(string command, string[] binds, params (string, YamlNode?)[] more) => Yaml.Map(
    [
        ("kind", "linux"),
        ("image", Yaml.Quoted(image)),
        ("cmd", Yaml.Quoted(command)),
        ("binds", Yaml.List(binds.Select(bind => $"{Folder}/{bind}"))),
        .. more,
    ]);

    private YamlMappingNode Router(PlannedNode router) => Node(
        "nhubd --config /etc/nhubd.yaml",
        [$"routers/{router.HostName}.yaml:/etc/nhubd.yaml:ro", $"sockets:{ContainerParts.Sockets}"],
        ("healthcheck", Yaml.Map(
            ("test", Yaml.List(["CMD", "wget", "-qO-", $"http://127.0.0.1:{ContainerParts.HealthPort}/health"])),
            ("interval", "10"),
            ("start-period", "30")).OnOneLine()));

    private YamlMappingNode Host(PlannedNode host) => Node(
        "sh -e /etc/host.sh",
        [$"hosts/{host.HostName}.sh:/etc/host.sh:ro"],
        ("sysctls", Yaml.Map(("net.ipv6.conf.default.disable_ipv6", "0"), ("net.ipv6.conf.all.disable_ipv6", "0")).OnOneLine()));

    private YamlMappingNode MapNode() => Node(
        parts.MapCommand("/etc/places.yaml"),
        ["places.yaml:/etc/places.yaml:ro", $"sockets:{ContainerParts.Sockets}:ro"],
        ("ports", Yaml.List([$"127.0.0.1:{ContainerParts.MapPort}:{ContainerParts.MapPort}"])));

    // containerlab's own MTU of 9500 has room for any hub's header, so only one that the lab file chose is passed on.
    private YamlMappingNode Link(PlannedNode node, PlannedPort port) => Yaml.Map(
        ("endpoints", Yaml.List([EndOf(node, port), EndOf(plan.Nodes[port.Peer], plan.FarEnd(port))])),
        ("mtu", Yaml.Plain(port.Mtu == LabPlanner.UsualMtu(port.Edge) ? null : port.Mtu))).OnOneLine();

    private string HostScript(PlannedNode host)
    {
        string[] lines =
        [
            "# containerlab attaches the link after the start.",
            $"until ip link show dev {ContainerParts.InterfaceOf(host, host.Ports[0])} >/dev/null 2>&1; do sleep 0.2; done",
            .. parts.HostSetup(host),
            parts.HostCommand(host),
        ];
        return $"{string.Join('\n', lines)}\n";
    }
}
