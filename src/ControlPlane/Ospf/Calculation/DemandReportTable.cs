using System.Collections.Immutable;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Joins the parts of each router's demand LSAs into one report, which stays the same object until a part changes.</summary>
internal sealed class DemandReportTable(OspfRouter router)
{
    private readonly Dictionary<RouterId, DemandReport> reports = [];
    private readonly HashSet<RouterId> changed = [];

    public bool HasChanges => changed.Count > 0;

    public void NoteChange(RouterId ingress) => changed.Add(ingress);

    /// <summary>The reports of the routers among the nodes. It is the earlier dictionary if that says the same.</summary>
    public IReadOnlyDictionary<long, DemandReport> Read(
        ImmutableArray<DomainNode> nodes,
        IReadOnlyDictionary<long, DemandReport> earlier)
    {
        foreach (var ingress in changed)
        {
            if (Join(ingress) is { } report)
            {
                reports[ingress] = report;
            }
            else
            {
                reports.Remove(ingress);
            }
        }

        changed.Clear();
        var reachable = new Dictionary<long, DemandReport>();
        foreach (var node in nodes)
        {
            if (!node.IsNetwork && reports.TryGetValue(node.RouterId, out var report))
            {
                reachable[node.RouterId.Value] = report;
            }
        }

        return Unchanged.Keep(earlier, reachable);
    }

    // Parts travel on their own, so for a moment two of them may name the same exit.
    private DemandReport? Join(RouterId ingress)
    {
        if (FindPart(ingress, 0) is not { Profile: { } profile } first)
        {
            return null;
        }

        var demands = Enumerable.Range(0, DemandLsa.MostParts)
            .SelectMany(part => FindPart(ingress, part)?.Demands ?? [])
            .DistinctBy(demand => demand.Exit);
        var elephantsBefore = reports.GetValueOrDefault(ingress)?.Elephants ?? [];
        return new DemandReport(profile, [.. demands])
        {
            Variation = first.Variation,
            Elephants = elephantsBefore.SequenceEqual(first.Elephants) ? elephantsBefore : first.Elephants,
        };
    }

    private DemandLsa? FindPart(RouterId ingress, int part)
    {
        var lsa = router.Database.Find(router.Dialect.DemandKey(ingress, part), null);
        return lsa is { IsFlushed: false } ? lsa.Body as DemandLsa : null;
    }
}
