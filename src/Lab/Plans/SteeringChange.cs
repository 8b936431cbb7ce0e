using System.Text.Json;
using NHubRouter.Planning.Files;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Plans;

/// <summary>Fixed hubs for the traffic between two nodes, all by name.</summary>
internal sealed record FixedRoute(string Source, string Destination, double Rate, IReadOnlyList<string> Hubs)
{
    /// <summary>Only packets with this mark take the hubs; null for all.</summary>
    public int? Dscp { get; init; }

    /// <summary>In a plan that was made with <c>--split</c>, all of the demand's routes.</summary>
    public IReadOnlyList<JsonElement>? Shares { get; init; }
}

/// <summary>Steering settings for every router of a lab. What is null stays as it is.</summary>
internal sealed record SteeringChange(string? Algorithm = null, int? Hubs = null, string? Encapsulation = null)
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        AllowTrailingCommas = true,
        ReadCommentHandling = JsonCommentHandling.Skip,
    };

    /// <summary>These replace the routers' policies.</summary>
    public IReadOnlyList<FixedRoute>? Routes { get; init; }

    /// <summary>Reads the routes from what <c>nhub plan --json</c> wrote.</summary>
    public static IReadOnlyList<FixedRoute> ReadPlan(InputText input)
    {
        if (input.Text.AsSpan().Count(',') > InputLimits.Values)
        {
            throw input.Error(0, $"past the limit of {InputLimits.Values:N0} values");
        }

        try
        {
            var stored = JsonSerializer.Deserialize<StoredPlan>(input.Text, Json);
            static bool IsWhole(FixedRoute? route) =>
                route is { Source: not null, Destination: not null, Hubs: not null } && !route.Hubs.Contains(null!);
            if (stored is not { Routes: { } routes } || !routes.All(IsWhole))
            {
                throw input.Error(0, "a plan has 'routes', each with a 'source', a 'destination' and 'hubs'; "
                    + "write one with 'nhub plan --json'");
            }

            if (routes.Any(route => route.Shares?.Count > 1))
            {
                throw input.Error(0, "this plan splits demands over hubs, which policies cannot; write one without --split");
            }

            if (stored.Version == 1)
            {
                return routes;
            }

            throw input.Error(0, $"version {stored.Version} is not known; this program reads version 1");
        }
        catch (JsonException error)
        {
            var place = error.Path is null or "$" ? "" : $", at {InputText.Quote(error.Path)}";
            throw input.Error(error.LineNumber + 1 ?? 0, $"this is not a plan{place}; write one with 'nhub plan --json'");
        }
    }

    public LabPlan AppliedTo(LabPlan plan)
    {
        var settings = SettingsFor(plan);
        return plan with { Nodes = [.. plan.Nodes.Select(node => node.Kind == NodeKind.Nhubd ? Changed(node) : node)] };

        PlannedNode Changed(PlannedNode router) =>
            router with { Settings = Yaml.Write(Yaml.Merge(Yaml.Read(router.Settings), settings(router))) };
    }

    /// <summary>What to merge into each router's configuration.</summary>
    public Func<PlannedNode, YamlMappingNode> SettingsFor(LabPlan plan)
    {
        // A policy matches addresses, so of several demands between two nodes the largest decides.
        List<string> IdsOf(IEnumerable<string> names) => [.. names.Select(hub => plan.RouterOf(plan.Require(hub)).RouterId!)];
        var policies = Routes?.OrderByDescending(route => route.Rate)
            .DistinctBy(route => (route.Source, route.Destination, route.Dscp))
            .Select(route => (From: plan.Require(route.Source), To: plan.Require(route.Destination), route.Dscp, Hubs: IdsOf(route.Hubs)))
            .Where(route => route.Hubs.Count > 0)
            .ToLookup(route => plan.RouterOf(route.From).Index, route => Policies(route.From, route.To, route.Dscp, route.Hubs));
        return router => Yaml.Map(("steering", Yaml.Map(
            ("algorithm", Yaml.Plain(Algorithm)),
            ("hubs", Yaml.Plain(Hubs)),
            ("encapsulation", Yaml.Plain(Encapsulation)),
            ("policies", policies is null ? null : new YamlSequenceNode(policies[router.Index].SelectMany(list => list))))));
    }

    private static IEnumerable<YamlNode> Policies(PlannedNode source, PlannedNode destination, int? dscp, List<string> hubs)
    {
        foreach (var prefix in destination.Ports.Where(port => port.Edge).SelectMany(port => port.Addresses).Select(Addressing.NetworkOf))
        {
            var sender = source.Kind == NodeKind.Host
                ? Yaml.Quoted(source.Addresses.First(address => Addressing.IsV4(address) == Addressing.IsV4(prefix)))
                : null;
            var match = Yaml.Map(("source", sender), ("destination", Yaml.Quoted(prefix)), ("dscp", Yaml.Plain(dscp)));
            yield return Yaml.Map(("match", match), ("via", Yaml.List(hubs)));
        }
    }

    private sealed record StoredPlan(IReadOnlyList<FixedRoute>? Routes, double Version = 1);
}
