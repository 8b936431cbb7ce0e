using NHubRouter.Lab.Containers;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Kubernetes;

/// <summary>
/// Writes a lab for <c>kubectl apply</c>: a namespace, with a Deployment of one pod for each node and a VXLAN for each link.
/// Users' names are only in ConfigMaps, where Kubernetes expands nothing.
/// </summary>
internal sealed class Manifests(ContainerParts parts, string image)
{
    /// <summary>The headless Service under which each pod has its node's host name.</summary>
    public const string Subdomain = "nodes";

    public const string NodeLabel = "nhubrouter/node";

    // Not 4789 or 8472: network plugins keep those for their own tunnels, and Calico drops what pods send to its port.
    public const int VxlanPort = 14789;

    private readonly LabPlan plan = parts.Plan;
    private readonly Dictionary<(int Node, string Port), int> networkIds = NetworkIds(parts);

    public string Namespace => $"nhub-{SafeNames.Of(plan.Name, LabPlanner.LongestName, "lab")}";

    public IEnumerable<ExportedFile> Write()
    {
        YamlMappingNode[] objects =
        [
            NamespaceObject(),
            Object("v1", "ConfigMap", StoredPlan.ConfigMap, ("binaryData", Yaml.Map((StoredPlan.Key, StoredPlan.Pack(plan))))),
            NodesService(),
            MapService(),
            Policy(),
            .. plan.Nodes.SelectMany(NodeObjects),
        ];
        var documents = objects.Select(Yaml.Write);
        yield return new($"{plan.Name}.k8s.yaml", $"# Written by 'nhub lab export kubernetes'.\n{string.Join("---\n", documents)}");
    }

    private static Dictionary<(int Node, string Port), int> NetworkIds(ContainerParts parts)
    {
        var ids = new Dictionary<(int, string), int>();
        foreach (var (index, (node, port)) in parts.Links.Index())
        {
            ids[(node.Index, port.Name)] = index + 1;
            ids[(port.Peer, port.PeerPort)] = index + 1;
        }

        return ids;
    }

    private static YamlMappingNode Selecting(PlannedNode node) => Yaml.Map((NodeLabel, Yaml.Quoted(node.HostName)));

    private static YamlMappingNode Port(string protocol, int port) => Yaml.Map(("protocol", protocol), ("port", $"{port}")).OnOneLine();

    // Pod Security's baseline allows neither NET_ADMIN nor NET_RAW.
    private YamlMappingNode NamespaceObject() => Yaml.Map(
        ("apiVersion", "v1"),
        ("kind", "Namespace"),
        ("metadata", Yaml.Map(("name", Namespace), ("labels", Yaml.Map(("pod-security.kubernetes.io/enforce", "privileged"))))));

    private YamlMappingNode Object(string apiVersion, string kind, string name, (string, YamlNode?) body) => Yaml.Map(
        ("apiVersion", apiVersion),
        ("kind", kind),
        ("metadata", Yaml.Map(("name", Yaml.Quoted(name)), ("namespace", Namespace))),
        body);

    private YamlMappingNode NodesService() => Object("v1", "Service", Subdomain, ("spec", Yaml.Map(
        ("clusterIP", "None"),
        ("selector", Yaml.Map(("app.kubernetes.io/name", "nhubrouter"))),
        ("ports", new YamlSequenceNode(Port("UDP", VxlanPort))))));

    private YamlMappingNode MapService() => Object("v1", "Service", "map", ("spec", Yaml.Map(
        ("selector", Selecting(parts.FirstRouter)),
        ("ports", new YamlSequenceNode(Port("TCP", ContainerParts.MapPort))))));

    // VXLAN has no authentication, so only the lab's own pods may send it.
    private YamlMappingNode Policy()
    {
        var links = Yaml.Map(
            ("from", new YamlSequenceNode(Yaml.Map(("podSelector", Yaml.Map())))),
            ("ports", new YamlSequenceNode(Port("UDP", VxlanPort))));
        var pages = Yaml.Map(("ports", new YamlSequenceNode(Port("TCP", ContainerParts.HealthPort), Port("TCP", ContainerParts.MapPort))));
        var spec = Yaml.Map(("podSelector", Yaml.Map()), ("ingress", new YamlSequenceNode(links, pages)));
        return Object("networking.k8s.io/v1", "NetworkPolicy", "links", ("spec", spec));
    }

    private IEnumerable<YamlMappingNode> NodeObjects(PlannedNode node)
    {
        var isHost = node.Kind == NodeKind.Host;
        var files = Yaml.Map(
            ("links.sh", Yaml.Block(Embedded.Text("links.sh"))),
            ("node.sh", Yaml.Block($"{string.Join('\n', NodeScript(node))}\n")),
            ("host.sh", isHost ? Yaml.Block($"{parts.HostCommand(node)}\n") : null),
            ("nhubd.yaml", isHost ? null : Yaml.Block(Yaml.Write(ContainerParts.RouterConfig(node, $"[::]:{ContainerParts.HealthPort}")))),
            ("places.yaml", node == parts.FirstRouter ? Yaml.Block(parts.Places()) : null));
        var filesName = $"node-{node.HostName}";
        yield return Object("v1", "ConfigMap", filesName, ("data", files));
        yield return Object("apps/v1", "Deployment", node.HostName, ("spec", Yaml.Map(
            ("replicas", "1"),
            ("strategy", Yaml.Map(("type", "Recreate"))),
            ("selector", Yaml.Map(("matchLabels", Selecting(node)))),
            ("template", new PodTemplate(parts, node, image).Write(filesName, Yaml.Write(files))))));
    }

    // A port keeps its MAC address from pod to pod, so that its neighbor's cache stays right.
    private IEnumerable<string> NodeScript(PlannedNode node)
    {
        foreach (var port in node.Ports)
        {
            var id = networkIds[(node.Index, port.Name)];
            var mac = $"02:6e:68:{id >> 8:x2}:{id & 0xff:x2}:{(node.Index < port.Peer ? 1 : 2):x2}";
            yield return $"link {ContainerParts.InterfaceOf(node, port)} {id} {port.Mtu} {mac} {plan.Nodes[port.Peer].HostName}";
        }

        foreach (var line in node.Kind == NodeKind.Host ? parts.HostSetup(node) : [])
        {
            yield return line;
        }
    }
}
