using NHubRouter.Ingress.Flows;
using NHubRouter.Ingress.Steering;
using NHubRouter.Routing;

namespace NHubRouter.Ingress;

/// <summary>What steering tells people. None of it changes a decision.</summary>
public sealed partial class FlowSteering
{
    /// <summary>Of the recent traffic into the domain: the share that passed a hub, and what that added to the mean delay.</summary>
    public (double Share, TimeSpan AddedDelay) Detoured => tally.Detoured();

    public SteeringOutlook? OutlookOf(bool isV4) => FamilyOf(isV4).Steerer.Outlook();

    /// <summary>The fastest flows, fastest first.</summary>
    public IReadOnlyList<FlowReport> Report(int limit, TimeSpan now) =>
    [
        .. flows.Slots()
            .Where(id => flows[id].Current.Has(FlowFlags.Live))
            .OrderByDescending(id => MeterOf(id).BitsPerSecond)
            .Take(limit)
            .Select(id => Describe(id, now)),
    ];

    /// <summary>The route that one more flow would be given.</summary>
    public RouteReport Explain(in FlowFields flow, BitRate rate)
    {
        var isV4 = flow.Destination.IsV4;
        var exit = exits.Find(flow.Destination);
        var (hubs, why) = plan.Policies.Match(flow) is { } policy
            ? ExplainPolicy(isV4 ? policy.V4Tunnel : policy.V6Tunnel)
            : ExplainRule(exit, rate);
        var family = FamilyOf(isV4);
        return new RouteReport(hubs, hubs.Count > 0 ? InPreview(why) : why, family.Trace(hubs, exit?.Key), family.Trace([], exit?.Key));
    }

    private static (IReadOnlyList<long> Hubs, string Why) ExplainRule(Exit? exit, BitRate rate)
    {
        if (exit is { IsHere: true })
        {
            return ([], "it leaves the domain at this router");
        }

        var explanation = exit?.Steerer.Explain(exit.Value.Key, rate);
        return explanation is null ? ([], "the domain has no route to it") : (explanation.Hubs, explanation.Why);
    }

    private static Admission AdmissionOf(in Flow flow)
    {
        if (flow.Current.Has(FlowFlags.Refused))
        {
            return Admission.Refused;
        }

        return flow.IsExpedited && !flow.Current.Has(FlowFlags.Unadmitted) ? Admission.Admitted : Admission.None;
    }

    private (IReadOnlyList<long> Hubs, string Why) ExplainPolicy(int tunnel)
    {
        var hubs = tunnels.IntendedHubsOf(tunnel);
        return (hubs, tunnel != 0 && hubs.Count == 0 ? "policy, but its hubs cannot be used: shortest path" : "fixed by policy");
    }

    private string InPreview(string why) => settings.Rule.IsPreview ? $"preview only, so it stays on the shortest path: {why}" : why;

    private FlowMeter MeterOf(long id) => flows.IsMeterCurrent(id) ? flows.MeterOf(id) : default;

    private FlowReport Describe(long id, TimeSpan now)
    {
        var flow = flows[id];
        var meter = MeterOf(id);
        var exit = exits.Find(flow.Key.Destination);
        var hubs = tunnels.HubsOf(flow.Current.Tunnel);
        return new FlowReport(flow.Key, new BitRate(meter.BitsPerSecond), meter.TotalBytes(flow), FlowTime.From(now).Since(flow.LastSeen))
        {
            Hubs = hubs,
            Why = ReasonOf(id, exit, hubs),
            Admission = AdmissionOf(flow),
            Links = FamilyOf(flow.Key.Destination.IsV4).Trace(hubs, exit?.Key),
        };
    }

    private string ReasonOf(long id, Exit? exit, IReadOnlyList<long> hubs)
    {
        var current = flows[id].Current;
        if (current.Has(FlowFlags.Pinned))
        {
            return InPreview(ExplainPolicy(current.Tunnel).Why);
        }

        var meter = MeterOf(id);
        var ofLastMove = meter.IsTracked ? heavyFlows.ReasonOf(id) : null;
        if (flows[id].IsExpedited && ofLastMove is not null)
        {
            return ofLastMove;
        }

        if (settings.Rule.IsPreview && ExplainRule(exit, default) is { Hubs.Count: > 0 } intended)
        {
            return InPreview($"a route through a hub {intended.Why}");
        }

        var ofRoute = hubs.Count > 0 ? exit?.Steerer.Reason(exit.Value.Key, hubs) : null;
        return ofRoute ?? ofLastMove ?? (hubs.Count > 0 ? "about to leave its hubs" : "shortest path");
    }
}
