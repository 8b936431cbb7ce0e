using System.Text.Json;
using NHubRouter.Cli.Routers;
using NHubRouter.Management.Api;
using NHubRouter.Planning;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Planning;

/// <summary>
/// The network as a running router sees it, with the demands that are flooded in it. It is written as node-link JSON and read
/// back, so that a saved copy gives the same results.
/// </summary>
internal sealed class RunningNetwork(LinksReport domain, SteeringReport steering)
{
    private const int MostDemands = 100_000;

    /// <summary>
    /// OSPF's cost out of a broadcast network is 0, which a topology cannot have, so this much moves there from the way in.
    /// </summary>
    private const double CostOutOfNetwork = 0.5;

    private static readonly JsonSerializerOptions Json = new()
    {
        WriteIndented = true,
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private readonly Dictionary<string, NodeInfo> nodes = domain.Nodes.ToDictionary(node => node.Name);

    /// <summary>The topology and the demands were asked for one after the other, so a router may have come or gone between.</summary>
    private IEnumerable<DemandInfo> KnownDemands =>
        steering.Demands.Where(demand => nodes.ContainsKey(demand.Source) && nodes.ContainsKey(demand.Destination));

    public static Task<RunningNetwork> AskAsync(ChosenRouter router, CancellationToken cancel) =>
        router.AskAsync(async client => new RunningNetwork(await client.LinksAsync(cancel), await client.SteeringAsync(MostDemands, cancel)));

    public Topology ToTopology(TopologyOptions options)
    {
        var input = InputText.Decode(domain.Router, ToJson());
        foreach (var doubt in Doubts())
        {
            input.Warn(doubt);
        }

        return TopologyFile.Read(input, options) with { Format = "running router" };
    }

    public byte[] ToJson()
    {
        var ids = domain.Nodes.Index().ToDictionary(node => node.Item.Name, node => node.Index);
        var demands = KnownDemands.GroupBy(
            demand => (demand.Source, demand.Destination),
            (ends, families) => new { Source = ids[ends.Source], Target = ids[ends.Destination], Rate = families.Sum(demand => demand.Rate) });
        var document = new
        {
            Version = 1,
            Directed = true,
            Multigraph = true,
            Graph = new { Name = domain.Router, CapacityUnit = "bit/s", RateUnit = "bit/s", DelayUnit = "ms", Demands = demands },
            Nodes = domain.Nodes.Select(node => new
            {
                Id = ids[node.Name],
                Name = node.Name[..Math.Min(node.Name.Length, Limits.NameLength)],
                node.RouterId,
                MayBeHub = !node.IsNetwork,
            }),
            Links = domain.Links.Where(link => ids.ContainsKey(link.To)).Select(link => new
            {
                Source = ids[link.From],
                Target = ids[link.To],
                Cost = CostOf(link),
                Capacity = CapacityOf(link),
                Delay = nodes[link.From].IsNetwork ? 0 : link.DelayMs,
                link.Load,
            }),
        };
        return JsonSerializer.SerializeToUtf8Bytes(document, Json);
    }

    private double CostOf(LinkInfo link)
    {
        if (nodes[link.From].IsNetwork)
        {
            return CostOutOfNetwork;
        }

        var cost = Math.Max(1, link.Cost);
        return nodes[link.To].IsNetwork ? cost - CostOutOfNetwork : cost;
    }

    /// <summary>What leaves a broadcast network is limited by the port that it arrives at.</summary>
    private double? CapacityOf(LinkInfo link) => nodes[link.From].IsNetwork
        ? domain.Links.FirstOrDefault(back => back.From == link.To && back.To == link.From)?.Capacity
        : link.Capacity;

    private IEnumerable<string> Doubts()
    {
        var routers = domain.Nodes.Where(node => !node.IsNetwork).ToList();
        var notHubs = routers.Count(router => router.HubFor.Count == 0);
        if (notHubs > 0)
        {
            yield return $"{notHubs} of {routers.Count} routers are no hubs today, but a plan may use them; --hub-router limits the hubs";
        }

        var avoided = domain.Links.Count(link => link.Avoid);
        if (avoided > 0)
        {
            yield return $"the routers send no detour over {avoided} of the links, but a plan may";
        }

        var leftOut = steering.TotalDemands - KnownDemands.Count();
        if (leftOut > 0)
        {
            yield return $"{leftOut:N0} of the {steering.TotalDemands:N0} flooded demands were left out";
        }

        if (steering.TotalDemands == 0)
        {
            yield return "no demands are flooded; only nhubd routers flood them, for the traffic that enters at their edge ports";
        }
    }
}
