using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Planning.Files;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Containers;

/// <summary>What a lab's containers hold and run, whichever engine starts them. Only safe names go into their scripts.</summary>
internal sealed class ContainerParts
{
    public const string UsualImage = "nhubrouter-lab";
    public const string Sockets = "/run/nhub";
    public const int HealthPort = 9464;
    public const int MapPort = 8080;

    // For engines that keep eth0 for themselves.
    private const string HostPort = "eth1";

    /// <param name="flows">What the hosts send without end.</param>
    /// <exception cref="InputException">The lab has routers that the image cannot run.</exception>
    public ContainerParts(LabPlan plan, IReadOnlyList<TrafficFlow> flows)
    {
        if (plan.Routers.FirstOrDefault(router => router.Kind != NodeKind.Nhubd) is { } foreign)
        {
            throw new InputException($"{InputText.Quote(foreign.Name)} does not run nhubd, and the image has no other router; "
                + "'nhub lab up' runs FRR and BIRD");
        }

        Flows = flows;
        Plan = plan;
        FirstRouter = plan.OwnRouters.FirstOrDefault() ?? throw new InputException("the lab has no router");
    }

    public LabPlan Plan { get; }

    public IReadOnlyList<TrafficFlow> Flows { get; }

    /// <summary>The one that feeds the map.</summary>
    public PlannedNode FirstRouter { get; }

    public bool HasPlaces => Plan.Source.Nodes.Any(node => node.Position is not null);

    /// <summary>Each link once, by its end at the earlier node.</summary>
    public IEnumerable<(PlannedNode Node, PlannedPort Port)> Links =>
        Plan.Nodes.SelectMany(node => node.Ports.Where(port => port.Peer > node.Index).Select(port => (node, port)));

    public static string SocketOf(PlannedNode router) => $"{Sockets}/{router.HostName}.sock";

    /// <summary>A port's name in a container whose eth0 belongs to the engine.</summary>
    public static string InterfaceOf(PlannedNode node, PlannedPort port) => node.Kind == NodeKind.Host ? HostPort : port.Name;

    /// <param name="metrics">Where it serves its health and metrics.</param>
    public static YamlMappingNode RouterConfig(PlannedNode router, string metrics)
    {
        var inContainer = router with { Ports = [.. router.Ports.Select(port => port with { Tap = false, Io = "packet" })] };
        var config = Yaml.Read(RouterConfigs.Write(inContainer, SocketOf(router)));
        config.Children["metrics"] = metrics;
        return config;
    }

    public IEnumerable<string> GatewaysOf(PlannedNode host) => Plan.FarEnd(host.Ports[0]).Addresses.Select(Addressing.WithoutLength);

    /// <summary>The commands that give a host its addresses, and routes to the lab alone. The default route stays the engine's.</summary>
    public IEnumerable<string> HostSetup(PlannedNode host) =>
    [
        $"ip link set dev {HostPort} mtu {host.Ports[0].Mtu} up",
        .. host.Ports[0].Addresses.Select(address => $"ip address replace {address} dev {HostPort}{(Addressing.IsV4(address) ? "" : " nodad")}"),
        .. from gateway in GatewaysOf(host)
           from prefix in Addressing.AllPrefixes
           where Addressing.IsV4(prefix) == Addressing.IsV4(gateway)
           select $"ip route replace {prefix} via {gateway} dev {HostPort}",
    ];

    /// <summary>The last line of a host's script, which sends its flows.</summary>
    public string HostCommand(PlannedNode host)
    {
        var sent = Flows
            .Where(flow => flow.Source == host.Index)
            .CountBy(flow => (flow.Address, flow.Rate))
            .Select(same => $" \\\n  {new SteadyFlows(same.Key.Address, same.Value, same.Key.Rate)}");
        return $"exec nhub lab host{string.Concat(sent)}";
    }

    /// <param name="placesPath">Where the container finds <see cref="Places"/>.</param>
    public string MapCommand(string placesPath) =>
        $"nhub watch --web --listen 0.0.0.0:{MapPort} --socket {SocketOf(FirstRouter)} --wait{(HasPlaces ? $" --places {placesPath}" : "")}";

    /// <summary>A lab file with only the routers' positions.</summary>
    public string Places()
    {
        var places = Plan.Routers.Select(router =>
        {
            var position = Plan.Source.Nodes[router.Index].Position is { } place
                ? new YamlSequenceNode($"{place.X}", $"{place.Y}") { Style = YamlDotNet.Core.Events.SequenceStyle.Flow }
                : null;
            return KeyValuePair.Create<YamlNode, YamlNode>(Yaml.Quoted(router.Name), Yaml.Map(("position", position)));
        });
        return Yaml.Write(Yaml.Map(("version", "1"), ("nodes", new YamlMappingNode(places))));
    }
}

/// <summary>A file that an export writes, by its path in the export's folder.</summary>
internal sealed record ExportedFile(string Path, string Text);
