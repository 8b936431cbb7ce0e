namespace NHubRouter.Routing;

/// <summary>A solution's loads, and what it costs to add to them.</summary>
/// <param name="Loads">For each link, its utilization.</param>
/// <param name="ComfortableLoad">The utilization of the virtual link.</param>
/// <param name="Softness">Of the soft maximum, as a utilization.</param>
/// <param name="BitPrice">See <see cref="DualTerms.BitPrice"/>.</param>
internal sealed record LinkPrices(double[] Loads, double ComfortableLoad, double Softness, double BitPrice)
{
    /// <summary>See <see cref="DualProgram.Levels"/>; null if no link has a price.</summary>
    public double[]? DualLevels { get; init; }

    /// <summary>What a link's overload costs for each bit of its capacity, in overload tolls.</summary>
    public static double Overload(double utilization)
    {
        var excess = (utilization - Tuning.OverloadLevel) / Tuning.OverloadSoftness;
        return excess < -10 ? 0 : Tuning.OverloadSoftness * DualProgram.SoftPlus(excess);
    }

    public double SoftMaximum(double[] loads)
    {
        var highest = Math.Max(Selector.Maximum(loads), ComfortableLoad);
        var weights = Math.Exp((ComfortableLoad - highest) / Softness);
        foreach (var load in loads)
        {
            weights += Math.Exp((load - highest) / Softness);
        }

        return highest + (Softness * Math.Log(weights));
    }

    /// <summary>The solver's objective at some loads, without the tolls of routes.</summary>
    public double Objective(double[] loads, Network network)
    {
        var overloadedBits = 0.0;
        for (var link = 0; link < loads.Length; link++)
        {
            if (network.InverseCapacity[link] > 0)
            {
                overloadedBits += Overload(loads[link]) / network.InverseCapacity[link];
            }
        }

        return SoftMaximum(loads) + (Tuning.OverloadToll * BitPrice * overloadedBits);
    }
}
