using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Labs;

/// <summary>A lab's node as <c>lab up</c> and <c>lab status</c> list it.</summary>
/// <param name="Router">The router that a host is on.</param>
internal sealed record NodeSummary(
    string Name,
    string HostName,
    NodeKind Kind,
    string? RouterId,
    IReadOnlyList<string> Addresses,
    string? Router,
    string? Socket,
    string? Config)
{
    public string State { get; init; } = "running";

    public int? ProcessId { get; init; }

    public long? ResidentBytes { get; init; }

    /// <summary>The adjacencies that are full, counting each OSPF version.</summary>
    public int? Adjacencies { get; init; }

    public int? ExpectedAdjacencies { get; init; }

    public string? Algorithm { get; init; }

    public int? Flows { get; init; }

    public static NodeSummary Of(RunningLab lab, PlannedNode node) => new(
        node.Name,
        node.HostName,
        node.Kind,
        node.RouterId,
        node.Addresses,
        node.Kind == NodeKind.Host ? lab.Plan.RouterOf(node).Name : null,
        node.Kind == NodeKind.Nhubd ? lab.SocketOf(node) : null,
        node.Kind == NodeKind.Nhubd ? lab.ConfigOf(node) : null);
}
