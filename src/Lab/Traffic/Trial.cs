using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Lab.Traffic;

/// <summary>One way to steer a workload, with the maximum utilization that the planner expects of it, not counting hub headers.</summary>
/// <param name="LowerBound">What no choice of so many hubs can beat.</param>
internal sealed record Trial(string Algorithm, int Hubs, SteeringChange Steering, double Predicted, double LowerBound)
{
    /// <summary>The planner's own routes, fixed as policies.</summary>
    public const string Planned = "plan";

    public static IReadOnlyList<string> Names { get; } = [.. Algorithms.Names, Planned];

    /// <summary>The workload's flows as this trial marks them; null where it leaves them as they are.</summary>
    private IReadOnlyList<TrafficFlow>? MarkedFlows { get; init; }

    public static Trial Of(Workload workload, string algorithm, int hubs, CancellationToken cancel)
    {
        var problem = workload.ToProblem(hubs, whole: algorithm == Planned);

        // Adaptive re-evaluates its flows until it settles, so the search predicts it better than one pass of its rule does.
        var isOptimal = algorithm is Planned or Algorithms.Adaptive;
        var planner = new Planner
        {
            Algorithm = isOptimal ? Planner.Optimize : algorithm,
            Splits = isOptimal && workload.Settings.Web,
            Seed = workload.Settings.Seed,
        };
        var plan = planner.Plan(problem, cancel);
        var steering = algorithm == Planned
            ? new SteeringChange(Algorithms.Shortest) { Routes = [.. problem.Demands.SelectMany(FixedRoutesOf)] }
            : new SteeringChange(algorithm, hubs) { Routes = [] };
        return new Trial(algorithm, algorithm == Algorithms.Shortest ? 0 : hubs, steering, plan.MaxUtilization, plan.LowerBound)
        {
            MarkedFlows = algorithm == Planned && plan.Shares is { } shares ? Mark(workload, problem, shares) : null,
        };

        // A policy cannot split. So each of a demand's routes is fixed for one DSCP, and senders mark their transfers by the shares.
        IEnumerable<FixedRoute> FixedRoutesOf(Demand demand, int index) => plan.Shares is null
            ? [Fixed(demand, plan.Routes[index])]
            : plan.Shares[index].Select((route, mark) => Fixed(demand, route.Hubs) with { Dscp = mark });

        FixedRoute Fixed(Demand demand, int[] via) =>
            new(Name(demand.Source), Name(demand.Destination), demand.Rate, [.. via.Select(Name)]);

        string Name(int node) => workload.Plan.Nodes[node].Name;
    }

    /// <summary>Applies the steering, lets the loads of earlier traffic die away, and plays the workload.</summary>
    public async Task<TrafficReport> RunAsync(
        RunningLab lab, Resteering routers, Workload workload, Action<Moment> watch, CancellationToken cancel)
    {
        await routers.ApplyAsync(Steering);
        if (lab.Plan.OwnRouters.FirstOrDefault(router => lab.ExitOf(router) is null) is { } witness)
        {
            for (var tries = 0; tries < 50; tries++)
            {
                var links = await lab.AskAsync(witness, client => client.LinksAsync(cancel));
                if (links.MaxUtilization <= 0.1)
                {
                    break;
                }

                await Task.Delay(200, cancel);
            }
        }

        return await TrafficRun.RunAsync(lab, workload with { Flows = MarkedFlows ?? workload.Flows }, watch, cancel);
    }

    private static List<TrafficFlow> Mark(Workload workload, Problem problem, IReadOnlyList<HubShare[]> shares)
    {
        var sharesOfPair = problem.Demands.Zip(shares).ToDictionary(
            planned => (planned.First.Source, planned.First.Destination),
            planned => Array.ConvertAll(planned.Second, route => route.Share));
        return [.. workload.Flows.Select(flow => flow with { MarkShares = sharesOfPair[(RouterOf(flow.Source), RouterOf(flow.Destination))] })];

        int RouterOf(int host) => workload.Plan.RouterOf(workload.Plan.Nodes[host]).Index;
    }
}
