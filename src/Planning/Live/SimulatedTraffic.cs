using NHubRouter.Planning.Experiments;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>The flows that carry the demands: lasting ones, which may be replaced by others like them, or short transfers.</summary>
internal sealed class SimulatedTraffic
{
    private readonly LiveScenario scenario;
    private readonly Random random;
    private readonly TransferSizes sizes;
    private readonly double transferRate;
    private long nextId;

    public SimulatedTraffic(Problem problem, LiveScenario scenario, Random random)
    {
        this.scenario = scenario;
        this.random = random;
        var capacities = problem.Network.Links.Select(link => link.Capacity).Order().ToList();
        var medianCapacity = capacities.Count > 0 ? capacities[capacities.Count / 2] : 1;

        // Transfers are as large beside the links as those of a lab's web workload are beside links of 20 Mbit/s.
        sizes = TransferSizes.Web.Scaled(medianCapacity / 20e6);
        transferRate = medianCapacity / 4;
        Demands = [.. problem.Demands];
        var isUsed = (int demand) => (scenario.Series ?? [problem.Demands]).Any(matrix => problem.LoadsLinks(matrix[demand]));
        Used = [.. Enumerable.Range(0, Demands.Length).Where(isUsed)];
        Flows = Used.Select(demand => Demands[demand].Source).Distinct().ToDictionary(source => source, _ => new List<SimulatedFlow>());
        foreach (var demand in scenario.HasTransfers ? [] : Used)
        {
            for (var i = 0; i < scenario.FlowsPerDemand; i++)
            {
                Flows[Demands[demand].Source].Add(NewFlow(demand));
            }
        }
    }

    public Demand[] Demands { get; private set; }

    /// <summary>The demands that load a link at some time.</summary>
    public int[] Used { get; }

    /// <summary>By ingress.</summary>
    public Dictionary<int, List<SimulatedFlow>> Flows { get; }

    public IEnumerable<SimulatedFlow> All => Flows.Values.SelectMany(own => own);

    /// <summary>The lasting flows, or the transfers that have started so far.</summary>
    public int Count => scenario.HasTransfers ? (int)Math.Min(nextId, int.MaxValue) : Used.Length * scenario.FlowsPerDemand;

    /// <summary>Takes the same demands at other rates.</summary>
    public void Change(IEnumerable<Demand> demands)
    {
        Demands = [.. demands];
        foreach (var flow in scenario.HasTransfers ? [] : All)
        {
            flow.Rate = WantedRate(flow.Demand);
        }
    }

    public double WantedRate(int demand) => Demands[demand].Rate / scenario.FlowsPerDemand;

    /// <summary>Ends and starts flows for the coming tick.</summary>
    /// <param name="tick">Its length.</param>
    /// <param name="ingressOf">The ingress of a node; null where none steers.</param>
    public void Renew(TimeSpan tick, Func<int, SimulatedIngress?> ingressOf)
    {
        if (scenario.HasTransfers)
        {
            RenewTransfers(tick.TotalSeconds, ingressOf);
        }
        else if (scenario.Churn > 0)
        {
            Churn(scenario.Churn * (tick / scenario.Steering.LoadInterval), ingressOf);
        }
    }

    private SimulatedFlow NewFlow(int demand) =>
        new(nextId++, demand, Demands[demand].Source, Demands[demand].Destination) { Rate = WantedRate(demand) };

    private SimulatedFlow Start(int demand, SimulatedIngress? ingress)
    {
        var flow = NewFlow(demand);
        flow.Hubs = ingress?.Place(flow.Destination) ?? [];
        return flow;
    }

    // The next flow starts as the last one ends, so the demands, and with them the bound, stay what they are.
    private void Churn(double odds, Func<int, SimulatedIngress?> ingressOf)
    {
        foreach (var (source, own) in Flows)
        {
            for (var i = 0; i < own.Count; i++)
            {
                if (random.NextDouble() < odds)
                {
                    ingressOf(source)?.Forget(own[i]);
                    own[i] = Start(own[i].Demand, ingressOf(source));
                }
            }
        }
    }

    private void RenewTransfers(double seconds, Func<int, SimulatedIngress?> ingressOf)
    {
        foreach (var (source, own) in Flows)
        {
            foreach (var flow in own.Where(flow => flow.Remaining <= 0))
            {
                ingressOf(source)?.Forget(flow);
            }

            own.RemoveAll(flow => flow.Remaining <= 0);
        }

        foreach (var demand in Used)
        {
            var source = Demands[demand].Source;
            var arrivals = Demands[demand].Rate * seconds / (8 * sizes.Mean);
            for (var at = Exponential(); at < arrivals; at += Exponential())
            {
                var transfer = Start(demand, ingressOf(source));
                transfer.Remaining = 8 * sizes.Draw(random);
                Flows[source].Add(transfer);
            }
        }

        foreach (var flow in All)
        {
            var bits = Math.Min(flow.Remaining, transferRate * seconds);
            flow.Rate = bits / seconds;
            flow.Remaining -= bits;
        }
    }

    private double Exponential() => -Math.Log(1 - random.NextDouble());
}
