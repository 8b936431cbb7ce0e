using NHubRouter.Routing;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Planning.Files;

/// <summary>What runs on a lab node.</summary>
public enum NodeKind
{
    Nhubd,
    Frr,
    Bird,
    Host,
}

/// <param name="Router">Free-form settings to merge into this node's router configuration.</param>
public sealed record LabNode(string Name, NodeKind Kind, Position? Position, YamlMappingNode Router);

/// <summary>What a link does to the frames of each direction. By default, nothing.</summary>
/// <param name="Jitter">How far a frame's delay may lie above or below <paramref name="Delay"/>.</param>
/// <param name="Loss">The share of the frames that is lost.</param>
public readonly record struct LinkQuality(TimeSpan Delay, TimeSpan Jitter, double Loss)
{
    public static readonly TimeSpan LongestDelay = TimeSpan.FromSeconds(10);
}

/// <summary>A two-way link between the nodes at these places in <see cref="LabFile.Nodes"/>.</summary>
/// <param name="Mtu">Null for the lab's choice.</param>
public sealed record LabLink(int From, int To, BitRate Capacity, int Cost, int ReverseCost, int? Mtu)
{
    /// <summary>Whether routers send no faster than the capacity.</summary>
    public bool Shape { get; init; } = true;

    public LinkQuality Quality { get; init; }

    /// <summary>Whether OSPF treats it as a broadcast network.</summary>
    public bool Broadcast { get; init; }

    /// <summary>Whether its host sits on a TAP port of the router.</summary>
    public bool Tap { get; init; }

    /// <summary>"auto", "xdp" or "packet"; null for the lab's choice.</summary>
    public string? Io { get; init; }
}

/// <summary>Our own description of a lab: nodes, links, router settings and demands.</summary>
/// <param name="Router">Free-form settings to merge into every router's configuration.</param>
/// <param name="Topology">The same nodes and links in the same order, with the name and the demands. Only <c>nhubd</c> nodes are hubs.</param>
public sealed record LabFile(IReadOnlyList<LabNode> Nodes, IReadOnlyList<LabLink> Links, YamlMappingNode Router, Topology Topology)
{
    public const int Version = 1;

    /// <summary>The routers that get a host besides those that the file lists.</summary>
    public IReadOnlyList<int> HostsAt { get; init; } = [];

    /// <summary>The address families in use: 4, 6 or both.</summary>
    public IReadOnlyList<int> Families { get; init; } = [4, 6];

    /// <param name="missingCapacity">For links between routers that have none.</param>
    /// <exception cref="InputException">The text is not a valid lab file.</exception>
    public static LabFile Read(InputText input, BitRate? missingCapacity = null) => new LabFileReader(input).Read(missingCapacity);
}
