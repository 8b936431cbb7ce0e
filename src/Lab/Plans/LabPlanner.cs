using NHubRouter.Management.Configuration;
using NHubRouter.Planning;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Plans;

/// <summary>What the command line may change about a lab.</summary>
internal sealed record LabOptions
{
    public string? Name { get; init; }

    public string? Io { get; init; }

    /// <summary>4, 6 or both; null for what the file says.</summary>
    public IReadOnlyList<int>? Families { get; init; }

    /// <summary>Null keeps a lab file's capacities, and fits those of any other topology to the packet budget.</summary>
    public double? Scale { get; init; }

    /// <summary>Leaves out every link's delay and jitter.</summary>
    public bool NoDelay { get; init; }

    /// <summary>Turns BFD on in every nhubd router, at this interval.</summary>
    public TimeSpan? Bfd { get; init; }

    public TopologyOptions Reading { get; init; } = new();

    public SteeringChange Steering { get; init; } = new();
}

/// <summary>Makes the plan of a lab from a lab file or any topology file.</summary>
internal sealed class LabPlanner
{
    public const int LongestName = 32;

    private const int HostMtu = 1500;

    // Room for a full-size packet under the most tunnel headers that an ingress adds.
    private const int CoreMtu = HostMtu + (40 * SteeringConfig.MaxHubs);

    // Every router hears every link's reports, and here one machine does the work of all of them.
    private const int MostRoutersOnFastTimers = 48;
    private const string SlowTimers = "{ospf: {load-interval: 5s}, steering: {recheck: 5s}}";

    // It limits nothing, as the port is not shaped. A router sizes its rings by it, and veth's own 10 Gbit/s would cost 3 MB more.
    private const double LargeLabEdgeCapacity = 50e6;

    private readonly InputText input;
    private readonly LabOptions options;
    private readonly LabFile file;
    private readonly Addressing addressing;
    private readonly RouterSettings settings;
    private readonly List<string> notes = [];
    private readonly List<Draft> drafts;
    private readonly SafeNames hostNames = new(63);

    private LabPlanner(InputText input, LabOptions options)
    {
        this.input = input;
        this.options = options;
        settings = new(input);
        file = TopologyFile.IsLabFile(input)
            ? LabFile.Read(input, options.Reading.MissingCapacity)
            : AsLabFile(TopologyFile.Read(input, options.Reading));
        addressing = new(options.Families ?? file.Families);
        Limit(file.Nodes.Count(node => node.Kind != NodeKind.Host), Addressing.MaxRouters, "routers");
        Limit(file.Nodes.Count(node => node.Kind == NodeKind.Host) + file.HostsAt.Count, Addressing.MaxHosts, "hosts");

        // Two one-way links may become one, so here only the least that the count can be is known.
        Limit((file.Topology.Links.Sum(link => link.ReverseCost is null ? 1 : 2) + 1) / 2, Addressing.MaxLinks, "links");
        drafts = [.. file.Nodes.Zip(file.Topology.Components(), (node, part) => new Draft(node, hostNames.Take(node.Name), part))];
    }

    private bool IsLarge => file.Nodes.Count(node => node.Kind != NodeKind.Host) > MostRoutersOnFastTimers;

    /// <exception cref="InputException">The file is not valid, is too large for a lab, or has settings that a router refuses.</exception>
    public static LabPlan Plan(InputText input, LabOptions options) => new LabPlanner(input, options).Build();

    public static int UsualMtu(bool edge) => edge ? HostMtu : CoreMtu;

    private static LabFile AsLabFile(Topology topology)
    {
        var routers = topology.Nodes.Select(node => new LabNode(node.Name, NodeKind.Nhubd, node.Position, Router: []));
        return new LabFile([.. routers], Links: [], Router: [], topology) { HostsAt = [.. Enumerable.Range(0, topology.Nodes.Count)] };
    }

    // A router's name has at most 255 bytes and no control characters.
    private static string Usable(string name) =>
        string.Concat(name.EnumerateRunes().Take(60).Select(letter => System.Text.Rune.IsControl(letter) ? " " : letter.ToString())).Trim();

    private LabPlan Build()
    {
        var isOwn = TopologyFile.IsLabFile(input);
        var cables = isOwn
            ? [.. file.Links.Where(link => link.From != link.To).Select(link => new Cable(link, link.Capacity))]
            : Cables.Of(file.Topology, notes);
        var scale = options.Scale ?? (isOwn ? 1 : Cables.FittingScale(cables, file.Nodes.Count));
        cables = Cables.Scaled(cables, scale, notes);
        cables.AddRange(file.HostsAt.Select(AddHost));
        if (IsLarge)
        {
            notes.Add($"with more than {MostRoutersOnFastTimers} routers, loads are reported every 5 s unless the file says otherwise");
        }

        var hosts = 0;
        var links = 0;
        foreach (var cable in cables.Where(cable => !IsHost(cable.Link.From) && !IsHost(cable.Link.To)))
        {
            links++;
            Limit(links, Addressing.MaxLinks, "links");
            Join(cable, addressing.OnCoreLink(links, 1), addressing.OnCoreLink(links, 2));
        }

        foreach (var host in Enumerable.Range(0, drafts.Count).Where(IsHost))
        {
            hosts++;
            Join(CableOf(host, cables), addressing.OnHostLink(hosts, 1), addressing.OnHostLink(hosts, 2));
        }

        var plan = new LabPlan(ChooseName(), file.Topology with { Warnings = [] }, scale, Finish())
        {
            Notes = [.. file.Topology.Warnings, .. notes],
        };
        plan = options.Steering.AppliedTo(plan);
        RouterConfigs.Check(plan, input.Path);
        return plan;
    }

    private bool IsHost(int node) => drafts[node].Node.Kind == NodeKind.Host;

    private string ChooseName()
    {
        if (options.Name is not { } name)
        {
            return SafeNames.Of(file.Topology.Name, LongestName, "lab");
        }

        var hasSafeLetters = name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_');
        if (name.Length is > 0 and <= LongestName && char.IsAsciiLetterOrDigit(name[0]) && hasSafeLetters)
        {
            return name;
        }

        var example = SafeNames.Of(name, LongestName, "lab");
        throw new InputException($"--name takes up to {LongestName} letters, digits, hyphens and underscores, such as '{example}'");
    }

    private void Limit(int count, int most, string what)
    {
        if (count > most)
        {
            throw input.Error(0, $"{count:N0} {what} are more than a lab's limit of {most:N0}; "
                + "'nhub plan' and 'nhub simulate live' take larger networks");
        }
    }

    private Cable AddHost(int router)
    {
        var name = $"{drafts[router].Node.Name}-host";
        drafts.Add(new(new(name, NodeKind.Host, null, []), hostNames.Take(name), drafts[router].Component));
        var commonIo = file.Links.Select(link => link.Io).Distinct().ToList() is [var only] ? only : null;
        var toHost = new LabLink(router, drafts.Count - 1, Capacity: default, Cost: 10, ReverseCost: 10, Mtu: null);
        return new Cable(toHost with { Shape = false, Io = commonIo }, default);
    }

    /// <summary>A host's one cable, turned so that it leads from the router.</summary>
    private Cable CableOf(int host, List<Cable> cables)
    {
        if (cables.FindAll(cable => cable.Link.From == host || cable.Link.To == host) is [var only])
        {
            var router = only.Link.From == host ? only.Link.To : only.Link.From;
            if (!IsHost(router))
            {
                return only with { Link = only.Link with { From = router, To = host } };
            }
        }

        throw input.Error(0, $"the host {InputText.Quote(drafts[host].Node.Name)} needs exactly one link, to a router");
    }

    private void Join(Cable cable, IReadOnlyList<string> nearAddresses, IReadOnlyList<string> farAddresses)
    {
        var link = cable.Link;
        var edge = IsHost(cable.Link.To);
        var near = drafts[link.From];
        var far = drafts[link.To];
        if (link.Tap && near.Ports.Exists(port => port.Tap))
        {
            throw input.Error(0, $"{InputText.Quote(near.Node.Name)} has two hosts on TAP ports; a router can have one");
        }

        var nearName = near.PortNames.Take(edge ? "lan" : $"to-{far.HostName}");
        var farName = link.Tap ? nearName : far.PortNames.Take(edge ? "eth0" : $"to-{near.HostName}");
        var port = new PlannedPort(nearName, link.To, farName, nearAddresses, link.Mtu ?? UsualMtu(edge), edge)
        {
            Capacity = edge && !link.Shape ? null : link.Capacity.BitsPerSecond,
            Shape = link.Shape,
            Quality = QualityOf(link.Quality),
            Cost = link.Cost,
            Broadcast = link.Broadcast,
            Tap = link.Tap,
            Io = link.Tap ? null : options.Io ?? link.Io,
        };
        near.Ports.Add(IsLarge && port.Capacity is null ? port with { Capacity = LargeLabEdgeCapacity } : port);
        far.Ports.Add(port with
        {
            Name = farName,
            Peer = link.From,
            PeerPort = nearName,
            Addresses = farAddresses,
            Cost = link.ReverseCost,
            Quality = QualityOf(link.Quality with { Delay = cable.ReverseDelay ?? link.Quality.Delay }),
            Capacity = port.Capacity is null ? null : cable.ReverseCapacity.BitsPerSecond,
        });
    }

    private LinkQuality QualityOf(LinkQuality given) => options.NoDelay ? new() { Loss = given.Loss } : given;

    private List<PlannedNode> Finish()
    {
        var nodes = new List<PlannedNode>();
        var names = new HashSet<string>();
        var routers = 0;
        foreach (var (index, draft) in drafts.Index())
        {
            var name = Usable(draft.Node.Name) is { Length: > 0 } usable && names.Add(usable) ? usable : draft.HostName;
            var node = new PlannedNode(index, name, draft.HostName, draft.Node.Kind, draft.Component, draft.Ports);
            routers += IsHost(index) ? 0 : 1;
            nodes.Add(IsHost(index)
                ? node with { Addresses = [.. draft.Ports[0].Addresses.Select(Addressing.WithoutLength)] }
                : node with
                {
                    RouterId = Addressing.RouterId(routers),
                    Addresses = addressing.Loopbacks(routers),
                    Settings = SettingsOf(draft.Node),
                });
        }

        return nodes;
    }

    private string SettingsOf(LabNode node)
    {
        YamlMappingNode[] layers =
        [
            IsLarge ? Yaml.Read(SlowTimers) : [],
            settings.Copy(file.Router),
            settings.Copy(node.Router),
            options.Bfd is { } interval ? Yaml.Read($"ospf: {{bfd: {{interval: {interval.TotalMilliseconds:0.###}ms}}}}") : [],
        ];
        return Yaml.Write(layers.Aggregate(Yaml.Merge));
    }

    private sealed record Draft(LabNode Node, string HostName, int Component)
    {
        public List<PlannedPort> Ports { get; } = [];

        public SafeNames PortNames { get; } = new(15);
    }
}
