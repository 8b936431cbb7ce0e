using NHubRouter.Lab.Plans;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Containers;

/// <summary>
/// A bridge network for each link of a lab. The engine's addresses on it only tell a router which interface is which. The lab's
/// own are unknown to the engine, so its firewall, which guards containers' addresses from other bridges, has no rule against them.
/// </summary>
internal sealed class Wiring
{
    private readonly Dictionary<(int Node, string Port), (int Link, int End)> ends = [];
    private readonly List<int> mtus = [];

    public Wiring(LabPlan plan)
    {
        foreach (var node in plan.Nodes)
        {
            foreach (var port in node.Ports.Where(port => port.Peer > node.Index))
            {
                mtus.Add(port.Mtu);
                ends[(node.Index, port.Name)] = (mtus.Count, 2);
                ends[(port.Peer, port.PeerPort)] = (mtus.Count, 3);
            }
        }
    }

    public string AddressOf(PlannedNode node, PlannedPort port) =>
        Address(ends[(node.Index, port.Name)].Link, ends[(node.Index, port.Name)].End);

    public YamlMappingNode Attachments(PlannedNode node)
    {
        return Yaml.Map([.. node.Ports.Select(Attachment)]);

        (string, YamlNode?) Attachment(PlannedPort port) =>
            ($"link{ends[(node.Index, port.Name)].Link}", OneLine(("ipv4_address", AddressOf(node, port))));
    }

    /// <summary>The links' networks, and one of this name for the map.</summary>
    public YamlMappingNode Networks(string map)
    {
        // Not "internal": the rules of such a network drop every packet with an address from outside it. IPv6 is on so that the
        // engine's IPv6 firewall also lets the bridge carry frames.
        var links = mtus.Select((mtu, index) => ($"link{index + 1}", (YamlNode?)Network(index + 1, mtu, hasIpv6: true)));
        return Yaml.Map([.. links, (map, Network(0, 1500, hasIpv6: false))]);
    }

    private static YamlMappingNode Network(int link, int mtu, bool hasIpv6)
    {
        string[] subnets = hasIpv6 ? [$"{Address(link, 0)}/29", $"fd00:3:0:{link}::/64"] : [$"{Address(link, 0)}/29"];
        var pools = new YamlSequenceNode(subnets.Select(subnet => Yaml.Map(("subnet", Yaml.Quoted(subnet)))));
        var options = OneLine(
            ("com.docker.network.driver.mtu", Yaml.Quoted($"{mtu}")),
            ("com.docker.network.bridge.enable_ip_masquerade", Yaml.Quoted("false")));
        return Yaml.Map(("enable_ipv6", Yaml.Plain(hasIpv6 ? "true" : null)), ("driver_opts", options), ("ipam", OneLine(("config", pools))));
    }

    private static string Address(int link, int end) => $"198.19.{128 + (link / 32)}.{(link % 32 * 8) + end}";

    private static YamlMappingNode OneLine(params (string, YamlNode?)[] entries) => Yaml.Map(entries).OnOneLine();
}
