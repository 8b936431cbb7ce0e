using NHubRouter.Forwarder;
using NHubRouter.Routing;

namespace NHubRouter.Ingress;

/// <summary>A flow as steering sees it. Hubs are router IDs.</summary>
public sealed record FlowReport(FlowKey Key, BitRate Rate, long Bytes, TimeSpan Idle, long? Exit, IReadOnlyList<long> Hubs, string Why, Admission Admission);

/// <summary>The route that a flow would be given now. Hubs are router IDs.</summary>
public sealed record RouteReport(long? Exit, IReadOnlyList<long> Hubs, string Why);
