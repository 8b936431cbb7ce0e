using NHubRouter.Forwarder.Tables;
using NHubRouter.Routing;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress;

/// <summary>How an ingress steers.</summary>
public sealed record IngressSettings
{
    /// <summary>The rule and its timers. Header sizes are filled in from the encapsulation.</summary>
    public SteeringSettings Rule { get; init; } = new();

    /// <summary>Exactly one of the kinds.</summary>
    public Encapsulation Encapsulation { get; init; } = Encapsulation.Srh;

    public IReadOnlyList<Policy> Policies { get; init; } = [];

    /// <summary>Whether an expedited flow with no room is dropped, and not sent as best effort.</summary>
    public bool DropsRefused { get; init; }

    public TimeSpan FlowTimeout { get; init; } = TimeSpan.FromSeconds(15);
}
