using NHubRouter.Lab.Plans;
using NHubRouter.Planning;
using NHubRouter.Planning.Experiments;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Lab.Traffic;

internal sealed record TrafficSettings
{
    /// <summary>Small enough for two hubs' headers on a link with the usual MTU.</summary>
    public const int UsualFrameSize = 1400;
    public const int SmallestFrame = 96;
    public const int LargestFrame = 9014;

    /// <summary>Null for the lab's own demands or, where it has none, a gravity matrix.</summary>
    public DemandSet? Demands { get; init; }

    /// <summary>Played in place of <see cref="Demands"/>.</summary>
    public MatrixSeries? Series { get; init; }

    /// <summary>Scales the demands so that shortest paths reach this utilization.</summary>
    public double? Load { get; init; }

    /// <summary>Null for as many as keep each flow small beside the links.</summary>
    public int? FlowsPerDemand { get; init; }

    public int FrameSize { get; init; } = UsualFrameSize;

    public int Dscp { get; init; }

    public int VoiceCalls { get; init; }

    public bool Tcp { get; init; }

    /// <summary>Short TCP transfers carry the demands, in place of steady flows.</summary>
    public bool Web { get; init; }

    public bool PrefersV4 { get; init; }

    public int WarmUp { get; init; }

    public int Duration { get; init; } = 10;

    public int Seed { get; init; } = 1;
}

/// <summary>The flows that stand for a set of demands in a lab.</summary>
internal sealed record Workload(
    LabPlan Plan,
    TrafficSettings Settings,
    IReadOnlyList<TrafficFlow> Flows,
    int DemandCount,
    IReadOnlyList<string> Notes)
{
    public const int MaxUdpFlows = 200_000;
    public const int MaxTcpFlows = 2000;
    public const int MaxFlowsPerDemand = 256;

    private const double MadeUpLoad = 1.5;
    private const double LargestShareOfLink = 0.04;

    // G.711 in RTP over IPv6: 50 packets a second.
    private const int VoiceFrame = 234;
    private const int VoicePackets = 50;

    /// <exception cref="InputException">Nothing can be sent, or there are too many flows.</exception>
    public static Workload Of(LabPlan plan, TrafficSettings settings)
    {
        if (settings.Series is { } series)
        {
            return series.WorkloadOf(plan, settings);
        }

        var network = plan.ToNetwork();
        var notes = new List<string>();
        var given = settings.Demands ?? plan.Source.Demands;
        var demands = given is null
            ? BetweenHosts(plan, TrafficModels.Gravity(network, settings.Seed), notes: [])
            : BetweenHosts(plan, given.Demands, notes);
        var reached = Busiest(network, demands.Select(demand => AtRouters(plan, demand.Source, demand.Destination, demand.Rate)));
        var load = settings.Load ?? (given is null ? MadeUpLoad : null);
        var toLabRate = (given?.ScaleFor(plan.Source) ?? 1) * (plan.Source.Unit?.BitsPerSecond ?? 1) * plan.Scale;
        var factor = load is { } wanted && reached > 0 ? wanted / reached : toLabRate;
        if (given is null)
        {
            notes.Add($"no demands were given; made {demands.Count:N0} gravity demands (seed {settings.Seed}), "
                + $"scaled so that shortest paths reach {load * 100:0.#}%");
        }

        var largestFlow = LargestShareOfLink * SlowLinkCapacity(network);
        var counts = demands.ConvertAll(demand =>
            settings.FlowsPerDemand ?? (int)Math.Clamp(Math.Ceiling(demand.Rate * factor / largestFlow), 1, MaxFlowsPerDemand));
        counts = settings.Web ? demands.ConvertAll(_ => 1) : counts;
        var total = counts.Sum(count => (long)count) + settings.VoiceCalls;
        if (total > (settings is { Tcp: true, Web: false } ? MaxTcpFlows : MaxUdpFlows))
        {
            throw new InputException($"{total:N0} flows are more than the limit of {MaxTcpFlows:N0} for TCP and {MaxUdpFlows:N0} for UDP; "
                + "use fewer demands, or a lower --flows");
        }

        var calls = Enumerable.Range(0, settings.VoiceCalls).Select(Call);
        var workload = new Workload(plan, settings, [.. demands.Zip(counts).SelectMany(Split), .. calls], demands.Count, notes);
        var hops = workload.PacketHops(network);
        if (hops > 1.5 * Cables.PacketBudget(plan.Routers.Count()))
        {
            notes.Add($"this asks the routers for {hops:N0} packets a second over all hops, which may be more than this machine forwards; "
                + "a lower --scale for 'lab up' asks less");
        }

        return workload;

        IEnumerable<TrafficFlow> Split((Demand Demand, int Count) part) =>
            Enumerable.Repeat(Flow(part.Demand, part.Demand.Rate * factor / part.Count, settings.FrameSize, settings.Dscp), part.Count);

        TrafficFlow Call(int call) =>
            Flow(demands[call % demands.Count], VoiceFrame * 8 * VoicePackets, VoiceFrame, TrafficClass.ExpeditedDscp);

        TrafficFlow Flow(Demand demand, double rate, int size, int dscp) =>
            new(demand.Source, demand.Destination, plan.Nodes[demand.Destination].Addresses[settings.PrefersV4 ? ^1 : 0], rate, size, dscp);
    }

    /// <summary>
    /// Each run has a port of its own, so that several can go on at once. It lies below those that Linux gives to senders.
    /// </summary>
    public TrafficJob ToJob() =>
        new(Flows, Settings.Tcp, Random.Shared.Next(20_000, 30_000), Settings.WarmUp, Settings.Duration, Settings.Seed)
        {
            Web = Settings.Web,
            Hold = Settings.Series?.Hold ?? 0,
        };

    /// <summary>The highest utilization on shortest paths, were the rates in bits a second.</summary>
    public static double BusiestUnder(LabPlan plan, DemandSet matrix) => Busiest(
        plan.ToNetwork(),
        Sendable(plan, matrix.Demands).Select(demand => AtRouters(plan, demand.Source, demand.Destination, demand.Rate)));

    /// <summary>The same flows for the planner. Only nhubd routers are hubs.</summary>
    /// <param name="whole">Joins the flows between two routers into one demand, as a policy would.</param>
    public Problem ToProblem(int hubs, bool whole = false)
    {
        var demands = Flows.Select(flow => AtRouters(Plan, flow.Source, flow.Destination, flow.Rate));
        var joined = demands.GroupBy(
            demand => (demand.Source, demand.Destination),
            (ends, parts) => new Demand(ends.Source, ends.Destination, parts.Sum(part => part.Rate)));
        return new(Plan.ToNetwork(), [.. whole ? joined : demands], hubs) { Hubs = [.. Plan.OwnRouters.Select(router => router.Index)] };
    }

    private static Demand AtRouters(LabPlan plan, int source, int destination, double rate) =>
        new(plan.RouterOf(plan.Nodes[source]).Index, plan.RouterOf(plan.Nodes[destination]).Index, rate);

    private static double Busiest(Network network, IEnumerable<Demand> demands) =>
        new Problem(network, [.. demands], 0).Utilization().DefaultIfEmpty(0).Max();

    private static List<Demand> Sendable(LabPlan plan, IEnumerable<Demand> demands)
    {
        var hosts = plan.Nodes.Select(plan.HostAt).ToList();
        var possible = new List<Demand>();
        foreach (var demand in demands)
        {
            var from = hosts[demand.Source];
            var to = hosts[demand.Destination];
            if (from is not null && to is not null && from.Component == to.Component && from.Index != to.Index)
            {
                possible.Add(new Demand(from.Index, to.Index, demand.Rate));
            }
        }

        return possible;
    }

    private static List<Demand> BetweenHosts(LabPlan plan, IReadOnlyList<Demand> demands, List<string> notes)
    {
        var wanted = demands.Where(demand => demand.Rate > 0 && demand.Source != demand.Destination).ToList();
        var possible = Sendable(plan, wanted);
        if (possible.Count < wanted.Count)
        {
            var leftOut = wanted.Count - possible.Count;
            notes.Add($"{leftOut:N0} of {wanted.Count:N0} demands are left out, since an end has no host or no path joins them");
        }

        return possible.Count > 0
            ? possible
            : throw new InputException("there is nothing to send: no demand joins two hosts that can reach each other");
    }

    /// <summary>The capacity that a quarter of the links fall short of.</summary>
    private static double SlowLinkCapacity(Network network) =>
        network.Links.Count == 0 ? double.MaxValue : network.Links.Select(link => link.Capacity).Order().ElementAt(network.Links.Count / 4);

    private double PacketHops(Network network) => ToProblem(0, whole: true).Demands.Sum(demand =>
    {
        var packets = demand.Rate / (8 * Settings.FrameSize);
        var links = network.Trace(demand.Source, [], demand.Destination).Sum(link => link.Share);
        return packets * (1 + links);
    });
}
