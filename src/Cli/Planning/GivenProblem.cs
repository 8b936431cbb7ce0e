using NHubRouter.Planning;
using NHubRouter.Planning.Plans;

namespace NHubRouter.Cli.Planning;

/// <summary>A problem as the user gave it.</summary>
/// <param name="Demands">The problem's demands, in the same order, at their rates in their own unit.</param>
/// <param name="Model">The traffic model that made them up, if there was no file.</param>
internal sealed record GivenProblem(
    Topology Topology,
    DemandSet Demands,
    string? Model,
    Problem Problem,
    int Seed,
    IReadOnlyList<string> Warnings)
{
    public string NameOf(int node) => Topology.Nodes[node].Name;
}

/// <summary>A problem with its demands at one or more times.</summary>
/// <param name="Busiest">The problem at the time when shortest paths are most loaded.</param>
/// <param name="Matrices">The demands at each time, in the unit of the capacities.</param>
internal sealed record GivenSeries(GivenProblem Busiest, IReadOnlyList<IReadOnlyList<Demand>> Matrices, IReadOnlyList<string> Times);
