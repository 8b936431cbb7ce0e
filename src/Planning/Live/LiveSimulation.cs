using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>
/// Runs the router's steering code at every ingress, on virtual time. Traffic is a fluid, and a link's load is
/// all that its routes offer it. Everything starts on shortest paths, with those loads already flooded.
/// </summary>
public sealed class LiveSimulation
{
    private const int TicksPerInterval = 12;
    private const int WarmUpIntervals = 5;

    private readonly Problem problem;
    private readonly LiveScenario scenario;
    private readonly Random random;
    private readonly List<SimulatedFlow> flows;
    private readonly Dictionary<int, SimulatedIngress> ingresses;
    private readonly Flooding flooding;
    private readonly TimeSpan tick;
    private LiveTopology topology;
    private RouteTracer tracer;
    private double[] utilization;
    private long nextId;

    /// <param name="problem">With capacities and rates in bits a second.</param>
    public LiveSimulation(Problem problem, LiveScenario scenario)
    {
        (this.problem, this.scenario, random) = (problem, scenario, new Random(scenario.Steering.Seed));
        tick = scenario.Steering.LoadInterval / TicksPerInterval;
        flows = [.. problem.Demands.Where(problem.LoadsLinks).Select(demand => new SimulatedFlow(demand) { Id = nextId++ })];
        ingresses = flows.GroupBy(flow => flow.Demand.Source).ToDictionary(own => own.Key, own => new SimulatedIngress(own.Key, [.. own], problem, scenario, random));
        flooding = new Flooding(problem.Network, scenario, -WarmUpIntervals * scenario.Steering.LoadInterval, random);
        topology = new LiveTopology(problem.Network, [.. Enumerable.Range(0, problem.Network.Links.Count)], TimeSpan.Zero);
        (tracer, utilization) = (new RouteTracer(problem.Network), new double[problem.Network.Links.Count]);
        flows.ForEach(Trace);
    }

    internal IReadOnlyList<double> Utilization => utilization;

    /// <param name="nameOf">Names a node, for the link that fails.</param>
    public LiveResult Run(Func<int, string> nameOf, Action<double> progress, CancellationToken cancellation)
    {
        for (var step = -WarmUpIntervals * TicksPerInterval; step < 0; step++)
        {
            Carry(tick * (step + 1));
        }

        var (intervals, phases) = (new List<LiveInterval>(), new List<LivePhase>());
        for (var interval = 0; interval < scenario.Intervals; interval++)
        {
            cancellation.ThrowIfCancellationRequested();
            var now = tick * (interval * TicksPerInterval);
            string?[] events = [interval == 0 ? "start" : null, interval == scenario.FailAt ? FailBusiestLink(now, nameOf) : null, interval == scenario.ChangeAt ? ChangeDemands() : null];
            if (events.Any(name => name is not null))
            {
                var current = problem with { Network = topology.Network, Demands = flows.ConvertAll(flow => flow.Demand), MaxHubs = scenario.Steering.Hubs };
                AddUpLoads(now);
                phases.Add(new LivePhase(string.Join(", ", events.OfType<string>()), interval, Selector.Maximum(current.Utilization()), FlowProgram.Relaxed(current, cancellation).Value)
                {
                    Initial = Selector.Maximum(utilization),
                });
            }

            intervals.Add(RunInterval(interval));
            progress((interval + 1.0) / scenario.Intervals);
        }

        return new LiveResult(flows.Count, intervals, [.. phases.Select((phase, i) => Judge(phase, intervals[phase.Start..(i + 1 < phases.Count ? phases[i + 1].Start : intervals.Count)]))]);
    }

    private LivePhase Judge(LivePhase phase, List<LiveInterval> intervals)
    {
        var settled = intervals[(Math.Min(LivePhase.Settling, intervals.Count) - 1)..];
        var lastMiss = intervals.FindLastIndex(at => at.MaxUtilization > phase.Bound * 1.05);
        return phase with
        {
            Peak = intervals.Max(at => at.MaxUtilization),
            Settled = settled.Max(at => at.MaxUtilization),
            SettledMoves = (double)settled.Max(at => at.Moves) / Math.Max(1, flows.Count),
            WithinFivePercentFrom = lastMiss + 1 < intervals.Count ? lastMiss + 2 : null,
        };
    }

    private LiveInterval RunInterval(int interval)
    {
        var (maximum, delivered, moves, reports) = (0.0, 0.0, 0, flooding.Log.Count);
        for (var step = 0; step < TicksPerInterval; step++)
        {
            var now = tick * ((interval * TicksPerInterval) + step);
            foreach (var ingress in ingresses.Values)
            {
                ingress.Run(topology, flooding, now);
            }

            foreach (var flow in flows)
            {
                if (scenario.Churn > 0 && flow.Start <= now && random.NextDouble() < scenario.Churn / TicksPerInterval)
                {
                    flow.Hubs = ingresses[flow.Demand.Source].Replace(flow);
                    (flow.Id, flow.Start, flow.PendingMove) = (nextId++, now + (scenario.Steering.LoadInterval * random.NextDouble()), null);
                    Trace(flow);
                }
                else if (flow.PendingMove is var (at, hubs) && at <= now)
                {
                    (flow.Hubs, flow.PendingMove, moves) = (hubs, null, moves + 1);
                    Trace(flow);
                }
            }

            delivered += Carry(now + tick) / TicksPerInterval;
            maximum = Math.Max(maximum, Selector.Maximum(utilization));
        }

        return new LiveInterval(interval + 1, maximum, delivered, moves, flooding.Log.Count - reports, (double)flows.Count(flow => flow.Hubs.Length > 0) / Math.Max(1, flows.Count));
    }

    /// <summary>Carries the traffic for the tick that ends now, and returns the share delivered.</summary>
    private double Carry(TimeSpan now)
    {
        AddUpLoads(now);
        for (var link = 0; link < utilization.Length; link++)
        {
            flooding.Offer(topology.Originals[link], utilization[link] * topology.Network.LinkArray[link].Capacity, tick, now);
        }

        var (offered, delivered) = (0.0, 0.0);
        foreach (var flow in flows.Where(flow => flow.Start <= now))
        {
            var (peak, narrowest) = (1e-9, double.PositiveInfinity);
            foreach (var (link, _) in flow.Links)
            {
                (peak, narrowest) = (Math.Max(peak, utilization[link]), Math.Min(narrowest, topology.Network.LinkArray[link].Capacity));
            }

            (offered, delivered) = (offered + flow.Rate, delivered + (flow.Rate / Math.Max(1, peak)));
            if (scenario.IsElastic)
            {
                // Scaling to the bottleneck fills it, and the small equal increase evens out the shares, as TCP's does.
                flow.Rate = Math.Min(flow.Demand.Rate, (flow.Rate * Math.Min(1 / peak, 1.3)) + (0.02 * narrowest / flows.Count));
            }
        }

        return offered > 0 ? delivered / offered : 1;
    }

    private void AddUpLoads(TimeSpan now)
    {
        Array.Clear(utilization);
        foreach (var flow in flows)
        {
            foreach (var (link, share) in flow.Start <= now ? flow.Links : [])
            {
                utilization[link] += share * flow.Rate * topology.Network.InverseCapacity[link];
            }
        }
    }

    private void Trace(SimulatedFlow flow)
    {
        var (source, destination, _) = flow.Demand;
        var growth = flow.Hubs.Length == 0 ? 1 : 1 + (scenario.Steering.HeaderBytes(flow.Hubs.Length) / scenario.PacketBytes);
        flow.Links = tracer.Trace(source, Array.ConvertAll(flow.Hubs, hub => (int)hub), destination, growth) ?? tracer.Trace(source, [], destination)!;
    }

    private string FailBusiestLink(TimeSpan now, Func<int, string> nameOf)
    {
        var links = topology.Network.LinkArray;
        foreach (var busiest in Enumerable.Range(0, links.Length).OrderByDescending(link => utilization[link]))
        {
            var (from, to) = (links[busiest].From, links[busiest].To);
            var back = Array.FindIndex(links, link => link.From == to && link.To == from);
            int[] kept = [.. Enumerable.Range(0, links.Length).Where(link => link != busiest && link != back)];
            var network = new Network(problem.Network.NodeCount, kept.Select(link => links[link]), problem.Network.Split);
            if (flows.All(flow => network.Distance(flow.Demand.Source, flow.Demand.Destination) != Network.Unreachable))
            {
                (topology, tracer, utilization) = (new LiveTopology(network, kept, now), new RouteTracer(network), new double[kept.Length]);
                flows.ForEach(Trace);
                return $"{nameOf(from)} – {nameOf(to)} fails";
            }
        }

        return "no link can fail without cutting a demand off";
    }

    private string ChangeDemands()
    {
        foreach (var flow in flows)
        {
            flow.Rate = flow.Demand.Rate * (scenario.ChangeBy ?? 0.5 + random.NextDouble());
            flow.Demand = flow.Demand with { Rate = flow.Rate };
        }

        return "demands change";
    }
}
