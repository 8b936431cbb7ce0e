using NHubRouter.Management.Api;

namespace NHubRouter.Cli.Watching;

/// <summary>A repair that a router began to use so many seconds ago, when it lost a neighbor.</summary>
internal sealed record RecentRepair(string Router, string Lost, string Via, IReadOnlyList<string> Hubs, double Age)
{
    public string Text => $"{Router} lost {Lost}, and repaired by {Via}{(Hubs.Count > 0 ? $", through {string.Join(", ", Hubs)}" : "")}";
}

/// <summary>Only the router before a failure knows its repairs. So this asks those whose links have just left the topology.</summary>
internal sealed class RepairWatch
{
    // A repair lasts about a second, which nobody would catch.
    private const double ShownSeconds = 10;

    private readonly Dictionary<string, double> askedUntil = [];
    private Dictionary<string, int> linkCounts = [];

    public async Task<IReadOnlyList<RecentRepair>> FollowAsync(LinksReport domain, double now, Func<string, Task<StatusReport?>> askStatus)
    {
        // Each OSPF version counts, since one family may fail alone.
        var counts = domain.Links.GroupBy(link => link.From).ToDictionary(own => own.Key, own => own.Sum(link => link.OspfVersions.Count));
        foreach (var (router, _) in linkCounts.Where(earlier => counts.GetValueOrDefault(earlier.Key) < earlier.Value))
        {
            askedUntil[router] = now + ShownSeconds;
        }

        linkCounts = counts;
        List<RecentRepair> repairs = [];
        foreach (var (router, _) in askedUntil.Where(entry => now < entry.Value && counts.ContainsKey(entry.Key)))
        {
            var used = (await askStatus(router))?.Protection?.Used ?? [];
            var recent = used.Where(use => use.Age < ShownSeconds);
            repairs.AddRange(recent.Select(use => new RecentRepair(router, use.Lost, use.Via, use.Hubs, use.Age)));
        }

        return [.. repairs.DistinctBy(repair => repair.Text)];
    }
}
