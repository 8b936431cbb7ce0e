namespace NHubRouter.Routing;

/// <summary>Algorithm 1 of the paper: a^((L + T/U)/Λ) − a^(L/Λ), with Λ doubled whenever the maximum passes Λ·log₂|V|.</summary>
internal sealed class ExponentialCost(Network network, double exponentBase) : LinkCost(network)
{
    private readonly double[] power = new double[network.LinkArray.Length];
    private readonly double[] powerOf = new double[network.LinkArray.Length];
    private readonly double logNodes = Math.Log2(Math.Max(2, network.NodeCount));
    private readonly double leastInverseCapacity = network.InverseCapacity.Where(inverse => inverse > 0).DefaultIfEmpty(1).Min();
    private double steepness;
    private double rate;

    /// <summary>The estimate of the optimum; zero until the first flow.</summary>
    public double Lambda { get; private set; }

    public ExponentialCost For(double[] utilization, double maximum, double flowRate)
    {
        // The first flow on the widest link is as low as the optimum of unsplit flows can be.
        var lambda = Lambda > 0 ? Lambda : Math.Max(flowRate * leastInverseCapacity, 1e-12);
        while (maximum > lambda * logNodes)
        {
            lambda *= 2;
        }

        if (lambda != Lambda)
        {
            Lambda = lambda;
            steepness = Math.Log(exponentBase) / lambda;
            Array.Fill(powerOf, double.NaN);
        }

        rate = flowRate;
        var floor = Floor;
        var whole = Whole;
        var inverse = Network.InverseCapacity;
        for (var link = 0; link < floor.Length; link++)
        {
            if (powerOf[link] != utilization[link])
            {
                powerOf[link] = utilization[link];
                power[link] = Math.Exp(steepness * utilization[link]);
            }

            var rise = steepness * flowRate * inverse[link];
            floor[link] = power[link] * rise;
            whole[link] = floor[link] * (1 + (rise * (0.5 + (rise * (1.0 / 6)))));
        }

        return this;
    }

    public override double Of(int link, double share)
    {
        // e^x − 1 loses its digits for a small x, and overflows for a flow that dwarfs Λ.
        var rise = steepness * share * rate * Network.InverseCapacity[link];
        return power[link] * (rise < 1e-4 ? rise * (1 + (rise * (0.5 + (rise / 6)))) : Math.Exp(Math.Min(rise, 600)) - 1);
    }
}
