using System.Text.Json.Serialization;
using NHubRouter.Planning;
using NHubRouter.Planning.Files;
using NHubRouter.Routing;

namespace NHubRouter.Lab.Plans;

/// <summary>
/// All that a lab consists of, whatever runs it. The source's nodes come first, in their order, then the hosts that were
/// added.
/// </summary>
/// <param name="Source">The topology as it was read, which demand files refer to.</param>
/// <param name="Scale">What the source's capacities and demands are multiplied by.</param>
internal sealed record LabPlan(string Name, Topology Source, double Scale, IReadOnlyList<PlannedNode> Nodes)
{
    private NodeNames? names;

    /// <summary>What was scaled, assumed or left out. Show these to the user.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    [JsonIgnore]
    public IEnumerable<PlannedNode> Routers => Nodes.Where(node => node.Kind != NodeKind.Host);

    [JsonIgnore]
    public IEnumerable<PlannedNode> Hosts => Nodes.Where(node => node.Kind == NodeKind.Host);

    /// <summary>The routers that run nhubd.</summary>
    [JsonIgnore]
    public IEnumerable<PlannedNode> OwnRouters => Nodes.Where(node => node.Kind == NodeKind.Nhubd);

    /// <summary>Each direction of each link between routers.</summary>
    [JsonIgnore]
    public IEnumerable<(PlannedNode From, PlannedPort Port)> CoreLinks =>
        Routers.SelectMany(router => router.Ports.Where(port => !port.Edge).Select(port => (router, port)));

    /// <summary>A node by its name or its host name, matched as in demand files; null if there is none.</summary>
    public PlannedNode? Find(string name)
    {
        names ??= new([.. Nodes.Select(node => new TopologyNode(node.Name, node.HostName))]);
        return (names.Find(name) ?? names.Find(name.ToLowerInvariant())) is { } index ? Nodes[index] : null;
    }

    public PlannedNode Require(string name) => Find(name) ?? throw new InputException(
        $"the lab {Name} has no node {InputText.Quote(name)}{Spelling.Suggest(name, Nodes.Select(node => node.Name))}");

    /// <summary>A host itself, or a router's first host; null if it has none.</summary>
    public PlannedNode? HostAt(PlannedNode node) =>
        node.Kind == NodeKind.Host ? node : node.Ports.Where(port => port.Edge).Select(port => Nodes[port.Peer]).FirstOrDefault();

    /// <summary>A router itself, or a host's router.</summary>
    public PlannedNode RouterOf(PlannedNode node) => node.Kind == NodeKind.Host ? Nodes[node.Ports[0].Peer] : node;

    public PlannedPort FarEnd(PlannedPort port) => Nodes[port.Peer].Ports.First(other => other.Name == port.PeerPort);

    /// <summary>The first node's ends of all links between two nodes.</summary>
    /// <exception cref="InputException">There is none.</exception>
    public List<PlannedPort> PortsBetween(PlannedNode first, PlannedNode second)
    {
        var ports = Nodes[first.Index].Ports.Where(port => port.Peer == second.Index).ToList();
        if (ports.Count == 0)
        {
            var peers = string.Join(", ", first.Ports.Select(port => Nodes[port.Peer].Name).Distinct());
            throw new InputException(
                $"no link joins {InputText.Quote(first.Name)} and {InputText.Quote(second.Name)}; the first has links to {peers}");
        }

        return ports;
    }

    /// <summary>Whether only its kernel can impair what a node sends. An nhubd router does that for itself and for its hosts.</summary>
    public bool NeedsNetem(PlannedNode node) => RouterOf(node).Kind != NodeKind.Nhubd;

    /// <summary>What the links can add, one way, on the slowest shortest path between two hosts.</summary>
    public TimeSpan LongestDelay()
    {
        var delays = CoreLinks.Select(link => Longest(link.Port)).ToList();
        var edge = Hosts.Select(host => Longest(host.Ports[0])).DefaultIfEmpty().Max();
        if (delays.TrueForAll(delay => delay == 0))
        {
            return TimeSpan.FromSeconds(2 * edge);
        }

        var network = ToNetwork();
        var paths = from source in Routers
                    from destination in Routers
                    where source.Component == destination.Component
                    select network.Trace(source.Index, [], destination.Index).Sum(hop => hop.Share * delays[hop.Link]);
        return TimeSpan.FromSeconds(paths.Max() + (2 * edge));

        static double Longest(PlannedPort port) => (port.Quality.Delay + port.Quality.Jitter).TotalSeconds;
    }

    /// <summary>
    /// The routers and <see cref="CoreLinks"/> as they run, in bits a second. Nodes keep their indexes, so hosts stand alone.
    /// </summary>
    public Network ToNetwork() =>
        new(Nodes.Count, CoreLinks.Select(link => new Link(link.From.Index, link.Port.Peer, link.Port.Cost, link.Port.Capacity!.Value)));
}

/// <param name="Name">The user's name for it, which may hold any characters.</param>
/// <param name="HostName">Unique, and only of lower-case letters, digits and hyphens: safe in files, scripts and DNS.</param>
/// <param name="Component">Nodes can reach each other if this is the same.</param>
internal sealed record PlannedNode(int Index, string Name, string HostName, NodeKind Kind, int Component, IReadOnlyList<PlannedPort> Ports)
{
    public string? RouterId { get; init; }

    /// <summary>A router's loopback addresses, or a host's own; IPv6 first.</summary>
    public IReadOnlyList<string> Addresses { get; init; } = [];

    /// <summary>YAML to merge into an nhubd router's configuration.</summary>
    public string Settings { get; init; } = "{}";
}

/// <summary>One end of a link.</summary>
/// <param name="Addresses">With prefix lengths; IPv6 first.</param>
/// <param name="Edge">Whether the link joins a host to its router.</param>
internal sealed record PlannedPort(string Name, int Peer, string PeerPort, IReadOnlyList<string> Addresses, int Mtu, bool Edge)
{
    /// <summary>In bits a second, for what leaves by this port; null where nothing limits it.</summary>
    public double? Capacity { get; init; }

    public bool Shape { get; init; }

    /// <summary>What the link does to the frames that leave by this port.</summary>
    public LinkQuality Quality { get; init; }

    /// <summary>The link keeps its carrier, and loses every frame whatever its quality.</summary>
    public bool IsCut { get; init; }

    public int Cost { get; init; }

    public bool Broadcast { get; init; }

    public bool Tap { get; init; }

    public string? Io { get; init; }
}
