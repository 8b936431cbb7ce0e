using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;
using YamlDotNet.RepresentationModel;
using static NHubRouter.Lab.Containers.ContainerParts;

namespace NHubRouter.Lab.Containers;

/// <summary>Writes a lab as one Compose file: a container for each node and one for the map, and a network for each link.</summary>
internal sealed class ComposeFile
{
    // No node's host name has an underscore.
    private const string Map = "live_map";

    private readonly ContainerParts parts;
    private readonly LabPlan plan;
    private readonly Wiring wiring;
    private readonly PlannedNode first;

    private ComposeFile(ContainerParts parts)
    {
        this.parts = parts;
        plan = parts.Plan;
        wiring = new Wiring(plan);
        first = parts.FirstRouter;
    }

    /// <param name="checkout">The folder to build the image in, as seen from the file; null if the image is there already.</param>
    public static string Write(ContainerParts parts, string? checkout)
    {
        var comment = $"# Written by 'nhub lab compose'. After 'docker compose up --build', the map is at http://127.0.0.1:{MapPort}.";
        return $"{comment}\n{Yaml.Write(new ComposeFile(parts).Root(checkout))}";
    }

    /// <summary>Compose would take a dollar sign for the start of a variable.</summary>
    private static string Literally(string text) => text.Replace("$", "$$", StringComparison.Ordinal);

    private static YamlNode Block(string text) => Yaml.Block(Literally(text));

    private static YamlSequenceNode Script(IEnumerable<string> lines) => new("sh", "-ec", Block($"{string.Join('\n', lines)}\n"));

    private static YamlMappingNode Health(params string[] command) =>
        Yaml.Map(("test", Yaml.List(["CMD", .. command])), ("interval", "10s"), ("timeout", "5s"), ("start_period", "30s"));

    private YamlMappingNode Root(string? checkout)
    {
        var common = Yaml.Map(
            ("image", UsualImage),
            ("pull_policy", "never"),
            ("read_only", "true"),
            ("tmpfs", Yaml.List(["/tmp"])),
            ("cap_drop", Yaml.List(["ALL"])),
            ("security_opt", Yaml.List(["no-new-privileges:true"])));
        var router = Kind("router", common, ("volumes", Yaml.List([$"sockets:{Sockets}"])),
            ("sysctls", Yaml.Map(("net.ipv4.ip_forward", "0"))),
            ("command", Script(["printf %s \"$CONFIG\" >/tmp/nhubd.yaml", "exec nhubd --config /tmp/nhubd.yaml"])),
            ("healthcheck", Health("wget", "-qO-", $"http://127.0.0.1:{HealthPort}/health")));
        var hostNames = plan.Nodes.SelectMany(node => node.Addresses.Select(address => Yaml.Quoted($"{node.HostName}:{address}")));
        var host = Kind(
            "host",
            common,
            ("sysctls", Yaml.Map(("net.ipv6.conf.default.accept_dad", "0"))),
            ("extra_hosts", new YamlSequenceNode(hostNames)));

        // In quotes, since Compose would take a node named "no" or "1" for no name at all.
        var services = new YamlMappingNode(plan.Nodes.Select(node => KeyValuePair.Create<YamlNode, YamlNode>(
            Yaml.Quoted(node.HostName), node.Kind == NodeKind.Host ? Host(node, host) : Router(node, router, checkout))));
        services.Add(Map, MapService(common));
        common.Anchor = "node";
        return Yaml.Map(
            ("x-node", common),
            ("x-router", router),
            ("x-host", host),
            ("services", services),
            ("networks", wiring.Networks(Map)),
            ("volumes", Yaml.Map(("sockets", Yaml.Map()))));

        static YamlMappingNode Kind(string anchor, YamlNode common, params (string, YamlNode?)[] entries)
        {
            var kind = Yaml.Map([("<<", common), ("cap_add", Yaml.List(["NET_ADMIN", "NET_RAW"])), .. entries]);
            kind.Anchor = anchor;
            return kind;
        }
    }

    // One service builds the image, since several that built it at once would fight over its name. The others come after it.
    private YamlMappingNode Service(YamlNode kind, bool isFirst, params (string, YamlNode?)[] entries) =>
        Yaml.Map([("<<", kind), ("depends_on", isFirst ? null : Yaml.List([first.HostName])), .. entries]);

    private YamlMappingNode Router(PlannedNode node, YamlNode kind, string? checkout)
    {
        var config = RouterConfig(node, $"{HealthPort}");
        foreach (var (entry, port) in ((YamlSequenceNode)config["interfaces"]).Zip(node.Ports))
        {
            ((YamlMappingNode)entry).Add("address", wiring.AddressOf(node, port));
        }

        var build = node == first && checkout is not null
            ? Yaml.Map(("context", Yaml.Quoted(Literally(checkout))), ("dockerfile", "lab/Dockerfile"), ("target", "${NHUB_FROM:-source}"))
            : null;
        return Service(
            kind,
            node == first,
            ("build", build),
            ("networks", wiring.Attachments(node)),
            ("environment", Yaml.Map(("CONFIG", Block(Yaml.Write(config))))));
    }

    private YamlMappingNode Host(PlannedNode node, YamlNode kind)
    {
        var gateways = parts.GatewaysOf(node).ToList();
        return Service(
            kind,
            isFirst: false,
            ("networks", wiring.Attachments(node)),
            ("command", Script(
            [
                "ip address flush dev eth0 scope global",
                .. node.Ports[0].Addresses.Select(address => $"ip address add {address} dev eth0"),
                .. gateways.Select(gateway => Addressing.IsV4(gateway)
                    ? $"ip route replace default via {gateway}"
                    : $"ip -6 route add default via {gateway} metric 1"),
                parts.HostCommand(node),
            ])),
            ("healthcheck", Health("ping", "-c", "1", "-W", "2", gateways[0])));
    }

    private YamlMappingNode MapService(YamlNode kind)
    {
        var watch = $"exec {parts.MapCommand("/tmp/places.yaml")}";
        return Service(
            kind,
            isFirst: false,
            ("networks", Yaml.List([Map])),
            ("ports", Yaml.List([$"127.0.0.1:${{NHUB_MAP_PORT:-{MapPort}}}:{MapPort}"])),
            ("volumes", Yaml.List([$"sockets:{Sockets}:ro"])),
            ("command", Script(parts.HasPlaces ? ["printf %s \"$PLACES\" >/tmp/places.yaml", watch] : [watch])),
            ("environment", parts.HasPlaces ? Yaml.Map(("PLACES", Block(parts.Places()))) : null),
            ("healthcheck", Health("wget", "-qO-", $"http://127.0.0.1:{MapPort}/health")));
    }
}
