namespace NHubRouter.Planning.Experiments;

/// <summary>The sizes of transfers, in bytes: a Pareto distribution between two limits.</summary>
public sealed record TransferSizes(double Shape, double Smallest, double Largest)
{
    /// <summary>Most transfers are small, and most bytes are in the few large ones.</summary>
    public static TransferSizes Web { get; } = new(1.2, 10e3, 2e6);

    public double Mean => Smallest * Shape / (Shape - 1) * (1 - Math.Pow(Smallest / Largest, Shape - 1)) / Covered;

    // The part of the unbounded distribution that lies under the largest size.
    private double Covered => 1 - Math.Pow(Smallest / Largest, Shape);

    public TransferSizes Scaled(double factor) => this with { Smallest = Smallest * factor, Largest = Largest * factor };

    public double Draw(Random random) => Smallest / Math.Pow(1 - (random.NextDouble() * Covered), 1 / Shape);
}
