using System.Security.Cryptography;
using System.Text;
using NHubRouter.Lab.Containers;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Kubernetes;

/// <summary>A node's pod: the router or host, a container that keeps its links, and beside the first router the map.</summary>
internal sealed class PodTemplate(ContainerParts parts, PlannedNode node, string image)
{
    /// <summary>The container of the router or host itself.</summary>
    public const string MainContainer = "node";

    private const string Files = "/etc/nhub";
    private const string Nobody = "65534";

    /// <param name="configMap">The name of the one that holds the node's files.</param>
    /// <param name="files">Their text. Its hash is in the template, so that applying a changed lab restarts the nodes that changed.</param>
    public YamlMappingNode Write(string configMap, string files)
    {
        var labels = Yaml.Map(("app.kubernetes.io/name", "nhubrouter"), (Manifests.NodeLabel, Yaml.Quoted(node.HostName)));
        var hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(files)));
        var metadata = Yaml.Map(("labels", labels), ("annotations", Yaml.Map(("nhubrouter/files", Yaml.Quoted(hash)))));
        var volumes = new YamlSequenceNode(
            Yaml.Map(("name", "files"), ("configMap", Yaml.Map(("name", configMap)))).OnOneLine(),
            Yaml.Map(("name", "sockets"), ("emptyDir", Yaml.Map())).OnOneLine(),
            Yaml.Map(("name", "tmp"), ("emptyDir", Yaml.Map())).OnOneLine());
        return Yaml.Map(("metadata", metadata), ("spec", Yaml.Map(
            ("hostname", Yaml.Quoted(node.HostName)),
            ("subdomain", Manifests.Subdomain),
            ("automountServiceAccountToken", "false"),
            ("enableServiceLinks", "false"),
            ("terminationGracePeriodSeconds", "10"),
            ("securityContext", PodSecurity()),
            ("hostAliases", node.Kind == NodeKind.Host ? HostNames() : null),
            ("containers", new YamlSequenceNode(Containers())),
            ("volumes", volumes))));
    }

    private static YamlMappingNode Privileges(params string[] capabilities) => Yaml.Map(
        ("allowPrivilegeEscalation", "false"),
        ("readOnlyRootFilesystem", "true"),
        ("capabilities", Yaml.Map(("drop", Yaml.List(["ALL"])), ("add", capabilities.Length > 0 ? Yaml.List(capabilities) : null)).OnOneLine()));

    private static YamlMappingNode Requests(string cpu, string memory) =>
        Yaml.Map(("requests", Yaml.Map(("cpu", cpu), ("memory", memory)))).OnOneLine();

    private static YamlMappingNode Probe(string kind, YamlNode action, int period, int failures) =>
        Yaml.Map((kind, action), ("periodSeconds", $"{period}"), ("timeoutSeconds", "5"), ("failureThreshold", $"{failures}")).OnOneLine();

    private static YamlMappingNode HttpProbe(int port, string path, int period, int failures) =>
        Probe("httpGet", Yaml.Map(("port", $"{port}"), ("path", path)), period, failures);

    private static YamlMappingNode Mount(string volume, string path) => Yaml.Map(("name", volume), ("mountPath", path)).OnOneLine();

    // A host listens on the discard port. Every kubelet allows this setting.
    private YamlMappingNode PodSecurity()
    {
        var lowPorts = Yaml.Map(("name", "net.ipv4.ip_unprivileged_port_start"), ("value", Yaml.Quoted("0")));
        return Yaml.Map(
            ("seccompProfile", Yaml.Map(("type", "RuntimeDefault"))),
            ("sysctls", node.Kind == NodeKind.Host ? new YamlSequenceNode(lowPorts) : null)).OnOneLine();
    }

    private YamlSequenceNode HostNames() => new(
        from other in parts.Plan.Nodes
        from address in other.Addresses
        select Yaml.Map(("ip", Yaml.Quoted(address)), ("hostnames", Yaml.List([other.HostName]))).OnOneLine());

    private IEnumerable<YamlMappingNode> Containers()
    {
        yield return node.Kind == NodeKind.Host ? Host() : Router();
        yield return Links();
        if (node == parts.FirstRouter)
        {
            yield return Map();
        }
    }

    private YamlMappingNode Container(string name, string command, params (string, YamlNode?)[] more) => Yaml.Map(
    [
        ("name", name),
        ("image", Yaml.Quoted(image)),
        ("imagePullPolicy", "IfNotPresent"),
        ("command", Yaml.List(command.Split(' '))),
        ("volumeMounts", new YamlSequenceNode(Mount("files", Files), Mount("sockets", ContainerParts.Sockets), Mount("tmp", "/tmp"))),
        .. more,
    ]);

    // A router with no link is never healthy, so there only its metrics can show that it runs.
    private YamlMappingNode Router()
    {
        var path = node.Ports.Count > 0 ? "/health" : "/metrics";
        return Container(
            MainContainer,
            $"nhubd --config {Files}/nhubd.yaml",
            ("ports", new YamlSequenceNode(Yaml.Map(("name", "metrics"), ("containerPort", $"{ContainerParts.HealthPort}")).OnOneLine())),
            ("resources", Requests("50m", "48Mi")),
            ("securityContext", Privileges("NET_ADMIN", "NET_RAW")),
            ("startupProbe", HttpProbe(ContainerParts.HealthPort, path, period: 2, failures: 60)),
            ("readinessProbe", HttpProbe(ContainerParts.HealthPort, path, period: 5, failures: 3)),
            ("livenessProbe", HttpProbe(ContainerParts.HealthPort, path, period: 10, failures: 6)));
    }

    private YamlMappingNode Host() =>
        Container(MainContainer, $"sh {Files}/host.sh", ("resources", Requests("20m", "64Mi")), ("securityContext", Privileges("NET_RAW")));

    // Only a ready pod is in the DNS, so readiness must not wait for any peer.
    private YamlMappingNode Links()
    {
        var ownAddress = Yaml.Map(("fieldRef", Yaml.Map(("fieldPath", "status.podIP"))));
        var variables = new YamlSequenceNode(
            Yaml.Map(("name", "POD_IP"), ("valueFrom", ownAddress)).OnOneLine(),
            Yaml.Map(("name", "VXLAN_PORT"), ("value", Yaml.Quoted($"{Manifests.VxlanPort}"))).OnOneLine());
        return Container(
            "links",
            $"sh {Files}/links.sh {Files}/node.sh",
            ("env", variables),
            ("resources", Requests("5m", "8Mi")),
            ("securityContext", Privileges("NET_ADMIN")),
            ("startupProbe", Probe("exec", Yaml.Map(("command", Yaml.List(["test", "-e", "/tmp/ready"]))), period: 2, failures: 60)));
    }

    // The router's socket is open to its group.
    private YamlMappingNode Map() => Container(
        "map",
        parts.MapCommand($"{Files}/places.yaml"),
        ("resources", Requests("10m", "96Mi")),
        ("securityContext", Yaml.Merge(Privileges(), Yaml.Map(("runAsUser", Nobody), ("runAsGroup", "0"), ("runAsNonRoot", "true")))),
        ("readinessProbe", HttpProbe(ContainerParts.MapPort, "/health", period: 5, failures: 3)));
}
