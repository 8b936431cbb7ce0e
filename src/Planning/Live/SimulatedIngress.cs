using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>Drives the router's own <see cref="Steerer"/> as the router does.</summary>
internal sealed class SimulatedIngress
{
    private readonly int node;
    private readonly LiveScenario scenario;
    private readonly Listener listener;
    private readonly Random random;
    private readonly Steerer steerer;
    private readonly Dictionary<long, SimulatedFlow> tracked = [];
    private SteeringView? heard;
    private TimeSpan? measureAt;

    public SimulatedIngress(int node, LiveScenario scenario, Listener listener, bool sharesSolution, Random random)
    {
        this.node = node;
        this.scenario = scenario;
        this.listener = listener;
        this.random = random;
        var settings = scenario.Steering with { Seed = random.Next() };
        steerer = sharesSolution ? new Steerer(settings, listener.SharedSolution) : new Steerer(settings);
    }

    /// <summary>Counts what a flow has sent in one tick.</summary>
    public void Count(SimulatedFlow flow, TimeSpan tick)
    {
        // A flow's noise is five times a link's, over half a load interval.
        var deviation = 5 * scenario.Noise * Math.Sqrt(scenario.Steering.LoadInterval / 2 / tick);
        var bits = flow.Rate * tick.TotalSeconds * SimulatedFlooding.Jitter(random, deviation);
        flow.CountedBits += bits;
        flow.CountedTime += tick;
        if (scenario.FloodsDemands)
        {
            steerer.CountTraffic(flow.Destination, (long)(bits / 8), (long)Math.Round(bits / 8 / scenario.PacketBytes));
        }
    }

    /// <param name="flows">Its flows.</param>
    /// <param name="flooding">Takes its demands.</param>
    /// <param name="tickStart">The start of the present tick.</param>
    /// <param name="steers">False while it only measures.</param>
    public void Run(IEnumerable<SimulatedFlow> flows, SimulatedFlooding flooding, TimeSpan tickStart, bool steers)
    {
        var now = tickStart + listener.Phase;
        if (!ReferenceEquals(heard, listener.View))
        {
            heard = listener.View!;
            steerer.Update(heard with { Self = node }, now);
        }

        measureAt ??= now + (scenario.Steering.LoadInterval * random.NextDouble() / 2);
        if (now >= measureAt)
        {
            measureAt = now + (scenario.Steering.LoadInterval / 2);
            Measure(flows);
        }

        if (!steers)
        {
            steerer.Measure(now);
        }

        foreach (var move in steers ? steerer.Step(now) : [])
        {
            var wait = move.IsUrgent ? TimeSpan.Zero : scenario.Steering.MoveDelay * 2 * random.NextDouble();
            tracked[move.Flow].PendingMove = (now + wait, [.. move.Hubs]);
        }

        flooding.Offer(node, scenario.FloodsDemands ? steerer.Demands : null, now);
    }

    /// <summary>The hubs on which the packet path would put a new flow.</summary>
    public long[] Place(int destination)
    {
        var routes = steerer.Placement(destination);
        var hash = random.NextDouble();
        foreach (var route in routes)
        {
            hash -= route.Weight;
            if (hash < 0)
            {
                return [.. route.Hubs];
            }
        }

        return [];
    }

    public void Forget(SimulatedFlow flow)
    {
        if (tracked.Remove(flow.Id))
        {
            steerer.RemoveFlow(flow.Id);
        }
    }

    private void Measure(IEnumerable<SimulatedFlow> flows)
    {
        foreach (var flow in flows.Where(flow => flow.CountedTime > TimeSpan.Zero))
        {
            tracked[flow.Id] = flow;
            var rate = new BitRate(flow.CountedBits / flow.CountedTime.TotalSeconds);
            steerer.SetFlow(flow.Id, new SteeredFlow(flow.Destination, rate, flow.Hubs)
            {
                PacketBytes = scenario.PacketBytes,
                IsElastic = scenario.IsElastic || scenario.HasTransfers,
            });
            flow.CountedBits = 0;
            flow.CountedTime = TimeSpan.Zero;
        }
    }
}
