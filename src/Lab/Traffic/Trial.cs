using NHubRouter.Planning;
using NHubRouter.Routing;

namespace NHubRouter.Lab;

/// <summary>One way to steer a workload, with the maximum utilization that the planner expects of it, not counting hub headers.</summary>
/// <param name="LowerBound">What no choice of so many hubs can beat.</param>
internal sealed record Trial(string Algorithm, int Hubs, SteeringChange Steering, double Predicted, double LowerBound)
{
    /// <summary>The planner's own routes, fixed as policies.</summary>
    public const string Planned = "plan";

    public static IReadOnlyList<string> Names { get; } = [.. Algorithms.Names, Planned];

    public static Trial Of(Workload workload, string algorithm, int hubs, CancellationToken cancel)
    {
        var problem = workload.ToProblem(hubs, whole: algorithm == Planned);

        // Adaptive re-evaluates its flows until it settles, so the search predicts it better than one pass of its rule does.
        var predictor = algorithm is Planned or Algorithms.Adaptive ? Planner.Optimize : algorithm;
        var plan = new Planner { Algorithm = predictor, Seed = workload.Settings.Seed }.Plan(problem, cancel);
        var steering = algorithm == Planned
            ? new SteeringChange(Algorithms.Shortest) { Routes = [.. problem.Demands.Zip(plan.Routes, Fixed)] }
            : new SteeringChange(algorithm, hubs) { Routes = [] };
        return new Trial(algorithm, algorithm == Algorithms.Shortest ? 0 : hubs, steering, plan.MaxUtilization, plan.LowerBound);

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

        return await TrafficRun.RunAsync(lab, workload, watch, cancel);
    }
}
