using NHubRouter.Cli.Shell;
using NHubRouter.Planning;
using NHubRouter.Planning.Output;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Planning;

/// <summary>A plan for people, for programs and for spreadsheets.</summary>
internal sealed class PlanReport(GivenProblem given, string algorithm, Plan plan, IReadOnlyList<Upgrade>? upgrades)
{
    private const int BusiestLinks = 5;

    /// <summary>Null unless they were asked for.</summary>
    public FailureReport? Failures { get; init; }

    private IReadOnlyList<Demand> Demands => given.Demands.Demands;

    private int DetouredDemands => Enumerable.Range(0, Demands.Count).Count(demand => DetouredShareOf(demand) > 0);

    private double DetouredShare
    {
        get
        {
            var total = Demands.Sum(demand => demand.Rate);
            return total > 0 ? Demands.Select((demand, i) => demand.Rate * DetouredShareOf(i)).Sum() / total : 0;
        }
    }

    public void Write(Invocation invocation)
    {
        if (invocation.WantsJson)
        {
            WriteJson(invocation);
        }
        else
        {
            WriteText(invocation);
            Failures?.WriteText(invocation);
        }
    }

    /// <summary>A demand that splits has a row for each of its routes, with that route's part of the rate.</summary>
    public void SaveRoutes(string path) => CsvFile.Write(
        path,
        ["source", "destination", "rate", .. Enumerable.Range(1, given.Problem.MaxHubs).Select(place => $"hub {place}")],
        Demands.SelectMany((demand, i) => plan.SharesOf(i).Select(route => RowOf(demand, route))));

    private double DetouredShareOf(int demand) => plan.SharesOf(demand).Where(route => route.Hubs.Length > 0).Sum(route => route.Share);

    private object?[] RowOf(Demand demand, HubShare route) =>
    [
        given.NameOf(demand.Source),
        given.NameOf(demand.Destination),
        demand.Rate * route.Share,
        .. route.Hubs.Select(given.NameOf),
        .. new object?[given.Problem.MaxHubs - route.Hubs.Length],
    ];

    private object JsonOf(Demand demand, int index)
    {
        var source = given.NameOf(demand.Source);
        var destination = given.NameOf(demand.Destination);
        var hubs = Array.ConvertAll(plan.Routes[index], given.NameOf);
        if (plan.Shares is null)
        {
            return new { Source = source, Destination = destination, demand.Rate, Hubs = hubs };
        }

        var shares = plan.Shares[index].Select(route => new { Hubs = Array.ConvertAll(route.Hubs, given.NameOf), route.Share });
        return new { Source = source, Destination = destination, demand.Rate, Hubs = hubs, Shares = shares };
    }

    private void WriteJson(Invocation invocation) => invocation.WriteJson(new
    {
        Version = 1,
        Algorithm = algorithm,
        Hubs = given.Problem.MaxHubs,
        plan.MaxUtilization,
        plan.ShortestPathUtilization,
        plan.LowerBound,
        plan.RelaxedBound,
        plan.SplittableBound,
        plan.RoundingBound,
        given.Seed,
        plan.Steps,
        DetouredDemands,
        DetouredShare,
        GeneratedDemands = given.Model,
        RateUnit = (given.Demands.Unit ?? given.Topology.Unit)?.ToString(),
        BestHubs = upgrades?.Select(upgrade => new { Name = given.NameOf(upgrade.Node), upgrade.MaxUtilization }),
        given.Warnings,
        Nodes = given.Topology.Nodes.Select(node => node.Name),
        Links = given.Problem.Network.Links.Select((link, i) => new
        {
            Source = given.NameOf(link.From),
            Destination = given.NameOf(link.To),
            link.Capacity,
            Utilization = plan.After[i],
            ShortestPathUtilization = plan.Before[i],
        }),
        Unroutable = Enumerable.Range(0, plan.Routes.Count).Where(i => !given.Problem.IsRoutable(given.Problem.Demands[i])),
        Routes = Demands.Select(JsonOf),
        Failures = Failures?.FailuresAsJson(),
        Repairs = Failures?.RepairsAsJson(),
    });

    private string GapToBound() => plan.MaxUtilization <= plan.LowerBound * (1 + 1e-6)
        ? "the plan is optimal"
        : $"at most {Figures.FinePercent(1 - (plan.LowerBound / plan.MaxUtilization))} is left to gain";

    private void WriteText(Invocation invocation)
    {
        var links = given.Problem.Network.Links;
        var hubs = given.Problem.MaxHubs;
        var demands = $"{plan.Routes.Count:N0} {(given.Model is null ? "" : $"made-up {given.Model} ")}demands";
        invocation.WriteLine($"{given.Topology.Name}: {given.Topology.Nodes.Count:N0} routers, {links.Count:N0} directed links, {demands}");
        invocation.WriteLine();
        var change = plan.ShortestPathUtilization > 0 ? (plan.MaxUtilization / plan.ShortestPathUtilization) - 1 : 0;
        var gain = $"{Figures.FinePercent(Math.Abs(change))} {(change < 0 ? "lower" : "higher")}";
        var planName = $"{(plan.Shares is null ? algorithm : "Split")}, {hubs} hub{(hubs == 1 ? "" : "s")}";
        (string Name, double? Value, string Note)[] figures =
        [
            ("Shortest paths", plan.ShortestPathUtilization, ""),
            (planName, plan.MaxUtilization, change == 0 ? "no change" : gain),
            ("Lower bound", plan.LowerBound, GapToBound()),
            ("Relaxed N-hub program", plan.RelaxedBound, "if demands could split over hub routes"),
            ("Splittable bound", plan.SplittableBound, "if demands could split over any paths"),
            ("Theorem 4's bound", plan.RoundingBound, $"rounding stays under it with probability {1 - Planner.RoundingRisk}"),
        ];
        invocation.WriteColumns(
            figures.Where(figure => figure.Value is not null),
            ("", figure => figure.Name),
            (">Busiest link", figure => Figures.FinePercent(figure.Value!.Value)),
            ("", figure => figure.Note));
        invocation.WriteLine();
        invocation.WriteLine($"Detoured: {Figures.FinePercent(DetouredShare)} of the traffic, in {DetouredDemands:N0} demands");
        invocation.WriteLine();
        invocation.WriteColumns(
            Busiest(plan.Before).Union(Busiest(plan.After)),
            ("Busiest links", link => $"{given.NameOf(links[link].From)} → {given.NameOf(links[link].To)}"),
            (">Capacity", link => TopologyArguments.Show(given.Topology, links[link].Capacity)),
            (">Before", link => Figures.FinePercent(plan.Before[link])),
            (">After", link => Figures.FinePercent(plan.After[link])));
        if (upgrades is not null)
        {
            invocation.WriteLine();
            invocation.WriteColumns(
                upgrades,
                ("Upgrade, in this order", upgrade => given.NameOf(upgrade.Node)),
                (">Busiest link", upgrade => Figures.FinePercent(upgrade.MaxUtilization)));
        }

        static IEnumerable<int> Busiest(IReadOnlyList<double> utilization) =>
            Enumerable.Range(0, utilization.Count).OrderByDescending(link => utilization[link]).Take(BusiestLinks);
    }
}
