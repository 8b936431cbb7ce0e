using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>Drives the router's own <see cref="Steerer"/> as the router does. A node's key is its number.</summary>
internal sealed class SimulatedIngress(int node, List<SimulatedFlow> flows, Problem problem, LiveScenario scenario, Random random)
{
    private readonly Steerer steerer = new(scenario.Steering with { Seed = random.Next() });
    private readonly TimeSpan delay = scenario.FloodingDelay * 2 * random.NextDouble();
    private readonly long[] keys = [.. Enumerable.Range(0, problem.Network.NodeCount).Select(key => (long)key)];
    private readonly LinkReport[] heard = new LinkReport[problem.Network.Links.Count];
    private readonly Dictionary<long, SimulatedFlow> tracked = [];
    private TimeSpan measureAt = scenario.Steering.LoadInterval * random.NextDouble();
    private LiveTopology? known;
    private int cursor;

    public void Run(LiveTopology topology, Flooding flooding, TimeSpan now)
    {
        var before = (known, cursor);
        known = known is null || now >= topology.Since + delay ? topology : known;
        for (; cursor < flooding.Log.Count && flooding.Log[cursor].At + delay <= now; cursor++)
        {
            var (at, link, load, unreserved) = flooding.Log[cursor];
            heard[link] = new LinkReport(load, unreserved, at + delay);
        }

        if (before != (known, cursor))
        {
            var reports = known.Originals.Length == heard.Length ? heard : Array.ConvertAll(known.Originals, link => heard[link]);
            steerer.Update(new SteeringView(known.Network, keys, node, problem.Hubs, reports), now);
        }

        if (now >= measureAt)
        {
            measureAt = now + (scenario.Steering.LoadInterval / 2);
            foreach (var flow in flows.Where(flow => flow.Start < now))
            {
                tracked[flow.Id] = flow;
                var rate = new BitRate(flow.Rate * Flooding.Jitter(random, 5 * scenario.Noise));
                steerer.SetFlow(flow.Id, new SteeredFlow(flow.Demand.Destination, rate, flow.Hubs) { PacketBytes = scenario.PacketBytes, IsElastic = scenario.IsElastic });
            }

            // The router keeps its placements fresh whether or not a flow is starting.
            foreach (var flow in scenario.Churn > 0 ? flows : [])
            {
                steerer.Placement(flow.Demand.Destination);
            }
        }

        foreach (var move in steerer.Step(now))
        {
            tracked[move.Flow].PendingMove = (move.IsUrgent ? now : now + (scenario.Steering.MoveDelay * 2 * random.NextDouble()), [.. move.Hubs]);
        }
    }

    /// <summary>Forgets a flow that ended, and returns the hubs on which the packet path would put the next one.</summary>
    public long[] Replace(SimulatedFlow flow)
    {
        steerer.RemoveFlow(flow.Id);
        tracked.Remove(flow.Id);
        var (routes, lot) = (steerer.Placement(flow.Demand.Destination), random.NextDouble());
        return [.. (routes.FirstOrDefault(route => (lot -= route.Weight) < 0) ?? routes[0]).Hubs];
    }
}

/// <summary>The network since its last failure.</summary>
/// <param name="Originals">For each link, its number before any failure.</param>
internal sealed record LiveTopology(Network Network, int[] Originals, TimeSpan Since);
