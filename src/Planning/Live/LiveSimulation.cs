using NHubRouter.Planning.Bounds;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Live;

/// <summary>
/// Runs the router's steering code at every ingress, on virtual time. Everything starts on shortest paths, with
/// those loads and the demands already flooded.
/// </summary>
public sealed class LiveSimulation
{
    private const int TicksPerInterval = 12;
    private const int WarmUpIntervals = 5;

    // Up to so many ingresses each solve for themselves. More are dealt into groups, each of which hears and solves as one.
    private const int MostSoloIngresses = 16;
    private const int Groups = 5;

    private readonly Problem problem;
    private readonly LiveScenario scenario;
    private readonly Random random;
    private readonly TimeSpan tick;
    private readonly SimulatedTraffic traffic;
    private readonly SimulatedLinks links;
    private readonly SimulatedFlooding flooding;
    private readonly Listener[] listeners;
    private readonly Dictionary<int, SimulatedIngress> ingresses = [];
    private readonly HashSet<int> notSteering;

    /// <param name="problem">With capacities and rates in bits a second.</param>
    public LiveSimulation(Problem problem, LiveScenario scenario)
    {
        this.problem = problem;
        this.scenario = scenario;
        random = new Random(scenario.Steering.Seed);
        tick = scenario.Steering.LoadInterval / TicksPerInterval;
        traffic = new SimulatedTraffic(problem, scenario, random);
        links = new SimulatedLinks(problem, scenario, traffic);

        int[] sources = [.. traffic.Flows.Keys];
        random.Shuffle(sources);
        notSteering = [.. sources.Take((int)Math.Round(scenario.NotSteering * sources.Length))];
        var steering = sources[notSteering.Count..];
        var sharesSolutions = steering.Length > MostSoloIngresses && scenario.FloodsDemands;
        listeners = new Listener[sharesSolutions ? Groups : steering.Length];
        for (var i = 0; i < listeners.Length; i++)
        {
            listeners[i] = new Listener(problem, scenario, tick * random.NextDouble());
        }

        for (var i = 0; i < steering.Length; i++)
        {
            ingresses[steering[i]] = new SimulatedIngress(steering[i], scenario, listeners[i % listeners.Length], sharesSolutions, random);
        }

        flooding = new SimulatedFlooding(problem.Network, scenario, listeners, -WarmUpIntervals * scenario.Steering.LoadInterval, random);
    }

    internal IReadOnlyList<double> Utilization => links.Utilization;

    /// <param name="nameOf">Names a node, for the link that fails.</param>
    public LiveResult Run(Func<int, string> nameOf, Action<double> progress, CancellationToken cancellation)
    {
        for (var step = -WarmUpIntervals * TicksPerInterval; step < 0; step++)
        {
            RunTick(tick * step);
        }

        var intervals = new List<LiveInterval>();
        var phases = new List<LivePhase>();
        for (var interval = 0; interval < scenario.Intervals; interval++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (CauseEvents(interval, nameOf) is { Count: > 0 } events)
            {
                phases.Add(BeginPhase(string.Join(", ", events), interval, cancellation));
            }

            intervals.Add(RunInterval(interval));
            progress((interval + 1.0) / scenario.Intervals);
        }

        var ends = phases.Skip(1).Select(phase => phase.Start).Append(intervals.Count);
        var judged = phases.Zip(ends, (phase, end) => phase.Judge(intervals[phase.Start..end], traffic.Count));
        return new LiveResult(traffic.Count, intervals, [.. judged]);
    }

    /// <returns>Their names.</returns>
    private List<string> CauseEvents(int interval, Func<int, string> nameOf)
    {
        List<string> events = interval == 0 ? ["start"] : [];
        var matrix = interval / scenario.Hold;
        if (interval > 0 && interval % scenario.Hold == 0 && matrix < scenario.Series?.Count)
        {
            traffic.Change(scenario.Series[matrix]);
            events.Add($"matrix {matrix}");
        }

        if (interval == scenario.FailAt)
        {
            var failed = links.FailBusiest();
            events.Add(
                failed is { } link ? $"{nameOf(link.From)} – {nameOf(link.To)} fails" : "no link can fail without cutting a demand off");
            foreach (var listener in listeners)
            {
                listener.Send(links.Topology, (interval * TicksPerInterval * tick) + flooding.Delay());
            }
        }

        if (interval == scenario.ChangeAt)
        {
            var factor = () => scenario.ChangeBy ?? 0.5 + random.NextDouble();
            traffic.Change(traffic.Demands.Select(demand => demand with { Rate = demand.Rate * factor() }));
            events.Add("demands change");
        }

        return events;
    }

    private LivePhase BeginPhase(string name, int interval, CancellationToken cancellation)
    {
        var present = problem with
        {
            Network = links.Topology.Network,
            Demands = Array.FindAll(traffic.Demands, problem.LoadsLinks),
            MaxHubs = scenario.Steering.Hubs,
        };
        links.AddUpLoads();
        var bound = FlowProgram.Relaxed(present, notSteering, cancellation).Value;
        var onShortestPaths = Selector.Maximum(present.Utilization());
        return new LivePhase(name, interval, onShortestPaths, bound) { Initial = Selector.Maximum(links.Utilization) };
    }

    private LiveInterval RunInterval(int interval)
    {
        var loadReports = flooding.LoadReports;
        var demandReports = flooding.DemandReports;
        var means = new double[links.Utilization.Length];
        var ticks = new List<TickResult>();
        for (var step = 0; step < TicksPerInterval; step++)
        {
            ticks.Add(RunTick(tick * ((interval * TicksPerInterval) + step)));
            for (var link = 0; link < means.Length; link++)
            {
                means[link] += links.Utilization[link] / TicksPerInterval;
            }
        }

        var flows = traffic.All.ToList();
        var detoured = flows.FindAll(flow => flow.Hubs.Length > 0);
        var rate = Math.Max(flows.Sum(flow => flow.Rate), double.Epsilon);
        return new LiveInterval(
            interval + 1,
            ticks.Max(result => result.Maximum),
            ticks.Average(result => result.Delivered),
            ticks.Sum(result => result.Moves),
            flooding.LoadReports - loadReports,
            (double)detoured.Count / Math.Max(1, flows.Count))
        {
            MaxMeanUtilization = Selector.Maximum(means),
            DemandReports = flooding.DemandReports - demandReports,
            MovedTraffic = ticks.Sum(result => result.MovedRate) / rate,
            DetouredTraffic = detoured.Sum(flow => flow.Rate) / rate,
            AddedDelayMs = links.AddedDelay()?.TotalMilliseconds,
        };
    }

    /// <summary>Carries the traffic for one tick. What the ingresses decide meanwhile takes effect from the next.</summary>
    private TickResult RunTick(TimeSpan start)
    {
        traffic.Renew(tick, node => start > TimeSpan.Zero ? ingresses.GetValueOrDefault(node) : null);
        var moved = traffic.All.Where(flow => flow.PendingMove?.At <= start).ToList();
        foreach (var flow in moved)
        {
            flow.Hubs = flow.PendingMove!.Value.Hubs;
            flow.PendingMove = null;
            flow.Links = null;
        }

        foreach (var listener in listeners)
        {
            listener.Listen(start + listener.Phase);
        }

        links.AddUpLoads();
        foreach (var (node, ingress) in ingresses)
        {
            ingress.Run(traffic.Flows[node], flooding, start, steers: start >= TimeSpan.Zero);
            traffic.Flows[node].ForEach(flow => ingress.Count(flow, tick));
        }

        var topology = links.Topology;
        for (var link = 0; link < links.Utilization.Length; link++)
        {
            var rate = links.Utilization[link] * topology.Network.LinkArray[link].Capacity;
            flooding.Offer(topology.Originals[link], rate, tick, start + tick);
        }

        return new TickResult(Selector.Maximum(links.Utilization), moved.Count, moved.Sum(flow => flow.Rate), links.Deliver());
    }

    private readonly record struct TickResult(double Maximum, int Moves, double MovedRate, double Delivered);
}
