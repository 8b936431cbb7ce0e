using NHubRouter.Routing;

namespace NHubRouter.Planning;

/// <summary>One flow between two nodes, with its rate in the unit of its <see cref="DemandSet"/>.</summary>
public readonly record struct Demand(int Source, int Destination, double Rate);

/// <summary>Demands in the order of their file. Repeats are separate flows.</summary>
/// <param name="Unit">What a rate of 1 stands for; null if it is the unit of the topology's capacities.</param>
public sealed record DemandSet(IReadOnlyList<Demand> Demands, BitRate? Unit = null)
{
    /// <summary>What was assumed or left out in reading them. Show these to the user.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The factor that takes a rate into the unit of a topology's capacities.</summary>
    public double ScaleFor(Topology topology) => Unit is { } unit ? unit.BitsPerSecond / (topology.Unit?.BitsPerSecond ?? 1) : 1;
}
