namespace NHubRouter.Routing;

/// <summary>A directed link.</summary>
/// <param name="From">The node that sends on it.</param>
/// <param name="To">The node that receives.</param>
/// <param name="Cost">The routing metric. It may be zero, as long as links of cost zero form no cycle.</param>
/// <param name="Capacity">
/// In the same unit as rates (bits a second for a <see cref="Steerer"/>); infinite for a link that never limits.
/// </param>
public readonly record struct Link(int From, int To, long Cost, double Capacity);
