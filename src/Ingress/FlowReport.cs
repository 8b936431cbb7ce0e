using NHubRouter.Forwarder;
using NHubRouter.Routing;

namespace NHubRouter.Ingress;

/// <summary>A flow as steering sees it.</summary>
public sealed record FlowReport(FlowKey Key, BitRate Rate, long Bytes, TimeSpan Idle)
{
    /// <summary>By router ID.</summary>
    public required IReadOnlyList<long> Hubs { get; init; }

    public required string Why { get; init; }

    public Admission Admission { get; init; }

    /// <summary>In the order that packets cross them, and numbered as in <see cref="FlowSteering.Snapshot"/>.</summary>
    public required IReadOnlyList<LinkShare> Links { get; init; }
}

/// <summary>The route that a flow would be given now, with hubs and links as in a <see cref="FlowReport"/>.</summary>
public sealed record RouteReport(
    IReadOnlyList<long> Hubs, string Why, IReadOnlyList<LinkShare> Links, IReadOnlyList<LinkShare> ShortestPath);
