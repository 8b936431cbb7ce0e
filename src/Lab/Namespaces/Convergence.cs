using System.Diagnostics;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Api;
using NHubRouter.Planning.Files;

namespace NHubRouter.Lab.Namespaces;

/// <summary>Waits until every router knows all the links and prefixes of its part of the network.</summary>
internal sealed class Convergence(RunningLab lab)
{
    private readonly LabPlan plan = lab.Plan;

    public async Task WaitAsync(TimeSpan patience, CancellationToken cancel)
    {
        var clock = Stopwatch.StartNew();
        foreach (var router in plan.Routers)
        {
            while (await FindLackAsync(router, cancel) is { } lack)
            {
                if (plan.Routers.FirstOrDefault(other => lab.ExitOf(other) is not null) is { } ended)
                {
                    throw new LabException($"the router {ended.Name} ended with status {lab.ExitOf(ended)}{lab.LastWordsOf(ended)}");
                }

                if (clock.Elapsed > patience || !lab.State.Owner.IsRunning())
                {
                    throw new LabException($"routing had not converged after {clock.Elapsed.TotalSeconds:0} s: "
                        + $"{router.Name} {lack}{lab.LastWordsOf(router)}");
                }

                await Task.Delay(100, cancel);
            }
        }
    }

    private async Task<string?> FindLackAsync(PlannedNode router, CancellationToken cancel)
    {
        var part = plan.Routers.Where(other => other.Component == router.Component).ToList();
        var wanted = part
            .Where(other => other.Index != router.Index)
            .SelectMany(other => other.Addresses.Concat(other.Ports.Where(port => port.Edge).SelectMany(port => port.Addresses)))
            .Select(Addressing.NetworkOf);
        try
        {
            return (router.Kind == NodeKind.Nhubd ? await FindMissingLinksAsync(router, part, cancel) : null)
                ?? (wanted.Except(await RoutesAsync(router, cancel)).FirstOrDefault() is { } prefix ? $"has no route to {prefix}" : null);
        }
        catch (RouterException)
        {
            return "does not answer";
        }
    }

    private async Task<string?> FindMissingLinksAsync(PlannedNode router, List<PlannedNode> part, CancellationToken cancel)
    {
        var report = await lab.AskAsync(router, client => client.LinksAsync(cancel));
        var ids = report.Nodes.Where(node => !node.IsNetwork).ToDictionary(node => node.Name, node => node.RouterId);
        var known = report.Links
            .Where(link => link.OspfVersions.Count == router.Addresses.Count)
            .ToLookup(link => ids.GetValueOrDefault(link.From));
        return part.Find(HasUnknownLinks) is { } unknown ? $"does not know all the links of {unknown.Name}" : null;

        bool HasUnknownLinks(PlannedNode other)
        {
            var heard = known[other.RouterId].Count(link => link.Capacity is not null || other.Kind != NodeKind.Nhubd);
            return heard < other.Ports.Count(port => !port.Edge);
        }
    }

    private async Task<IEnumerable<string>> RoutesAsync(PlannedNode router, CancellationToken cancel)
    {
        if (router.Kind == NodeKind.Nhubd)
        {
            var report = await lab.AskAsync(router, client => client.RoutesAsync(cancel));
            return report.Routes.Select(route => route.Prefix);
        }

        var table = await Machine.RunAsync(lab.Inside(router, "sh", "-c", "ip -o -4 route; ip -o -6 route"), cancel);
        return table.Split('\n')
            .Select(line => line.Split(' ')[0])
            .Where(word => System.Net.IPAddress.TryParse(Addressing.WithoutLength(word), out _))
            .Select(Addressing.NetworkOf);
    }
}
