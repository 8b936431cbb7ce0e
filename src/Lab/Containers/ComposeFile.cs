using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Planning.Files;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Containers;

/// <summary>Writes a lab as one Compose file: a container for each node and one for the map, and a network for each link.</summary>
internal sealed class ComposeFile
{
    // No node's host name has an underscore.
    private const string Map = "live_map";
    private const string Image = "nhubrouter-lab";
    private const string Sockets = "/run/nhub";
    private const int HealthPort = 9464;
    private const int MapPort = 8080;

    private readonly LabPlan plan;
    private readonly IReadOnlyList<TrafficFlow> flows;
    private readonly Wiring wiring;
    private readonly PlannedNode first;

    private ComposeFile(LabPlan plan, IReadOnlyList<TrafficFlow> flows)
    {
        this.plan = plan;
        this.flows = flows;
        wiring = new Wiring(plan);
        first = plan.OwnRouters.First();
    }

    /// <param name="checkout">The folder to build the image in, as seen from the file; null if the image is there already.</param>
    /// <exception cref="InputException">The lab has routers that the image cannot run.</exception>
    public static string Write(LabPlan plan, IReadOnlyList<TrafficFlow> flows, string? checkout)
    {
        if (plan.Routers.FirstOrDefault(router => router.Kind != NodeKind.Nhubd) is { } foreign)
        {
            throw new InputException($"{InputText.Quote(foreign.Name)} does not run nhubd, and the image has no other router; "
                + "'nhub lab up' runs FRR and BIRD");
        }

        if (!plan.OwnRouters.Any())
        {
            throw new InputException("the lab has no router");
        }

        var comment = $"# Written by 'nhub lab compose'. After 'docker compose up --build', the map is at http://127.0.0.1:{MapPort}.";
        return $"{comment}\n{Yaml.Write(new ComposeFile(plan, flows).Root(checkout))}";
    }

    /// <summary>Compose would take a dollar sign for the start of a variable.</summary>
    private static string Literally(string text) => text.Replace("$", "$$", StringComparison.Ordinal);

    private static YamlScalarNode Block(string text) => new(Literally(text)) { Style = ScalarStyle.Literal };

    private static YamlSequenceNode Script(IEnumerable<string> lines) => new("sh", "-ec", Block($"{string.Join('\n', lines)}\n"));

    private static YamlMappingNode Health(params string[] command) =>
        Yaml.Map(("test", Yaml.List(["CMD", .. command])), ("interval", "10s"), ("timeout", "5s"), ("start_period", "30s"));

    private YamlMappingNode Root(string? checkout)
    {
        var common = Yaml.Map(
            ("image", Image),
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
        var inContainer = node with { Ports = [.. node.Ports.Select(port => port with { Tap = false, Io = "packet" })] };
        var config = Yaml.Read(RouterConfigs.Write(inContainer, $"{Sockets}/{node.HostName}.sock"));
        config.Children["metrics"] = $"{HealthPort}";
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
        var gateways = plan.FarEnd(node.Ports[0]).Addresses.Select(Addressing.WithoutLength).ToList();
        var sent = flows
            .Where(flow => flow.Source == node.Index)
            .CountBy(flow => (flow.Address, flow.Rate))
            .Select(same => $" \\\n  {new SteadyFlows(same.Key.Address, same.Value, same.Key.Rate)}");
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
                $"exec nhub lab host{string.Concat(sent)}",
            ])),
            ("healthcheck", Health("ping", "-c", "1", "-W", "2", gateways[0])));
    }

    private YamlMappingNode MapService(YamlNode kind)
    {
        var places = plan.Routers.Select(router =>
        {
            var position = plan.Source.Nodes[router.Index].Position is { } place
                ? new YamlSequenceNode($"{place.X}", $"{place.Y}") { Style = YamlDotNet.Core.Events.SequenceStyle.Flow }
                : null;
            return KeyValuePair.Create<YamlNode, YamlNode>(Yaml.Quoted(router.Name), Yaml.Map(("position", position)));
        });
        var placesFile = Yaml.Write(Yaml.Map(("version", "1"), ("nodes", new YamlMappingNode(places))));
        var hasPlaces = plan.Source.Nodes.Any(node => node.Position is not null);
        var watch = $"exec nhub watch --web --listen 0.0.0.0:{MapPort} --socket {Sockets}/{first.HostName}.sock --wait";
        return Service(
            kind,
            isFirst: false,
            ("networks", Yaml.List([Map])),
            ("ports", Yaml.List([$"127.0.0.1:${{NHUB_MAP_PORT:-{MapPort}}}:{MapPort}"])),
            ("volumes", Yaml.List([$"sockets:{Sockets}:ro"])),
            ("command", Script(hasPlaces ? ["printf %s \"$PLACES\" >/tmp/places.yaml", $"{watch} --places /tmp/places.yaml"] : [watch])),
            ("environment", hasPlaces ? Yaml.Map(("PLACES", Block(placesFile))) : null),
            ("healthcheck", Health("wget", "-qO-", $"http://127.0.0.1:{MapPort}/health")));
    }
}
