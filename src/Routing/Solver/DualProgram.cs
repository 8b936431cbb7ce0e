namespace NHubRouter.Routing;

/// <summary>
/// The dual of the program that all ingresses solve. The primal minimizes a soft maximum of the utilizations, plus
/// tolls. Given prices of the links, each demand splits by itself; the prices are right when they are the slopes of
/// the primal at the loads that result, and that is where the dual is highest.
/// </summary>
/// <remarks>
/// A link's price has two parts. Its weight in the soft maximum is a square, scaled so that all weights add up to 1;
/// one more weight belongs to a virtual link that always stands at the comfortable load. The share of the overload
/// toll that is due is a squared sine. So the unknowns have no bounds, and, unlike logarithms, do not stall the search.
/// </remarks>
internal sealed class DualProgram(Network network, LegTable legs)
{
    private const double Tiny = 1e-300;

    // Roughly how much of a link's traffic has another route at about the same cost. It only scales the search's steps.
    private const double MovableShare = 0.1;

    private readonly int linkCount = network.LinkArray.Length;
    private readonly double[] weights = new double[network.LinkArray.Length + 1];
    private readonly double[] overloads = new double[network.LinkArray.Length];
    private readonly double[] bitPrices = new double[network.LinkArray.Length];
    private readonly double[] rates = new double[network.LinkArray.Length];

    /// <summary>The weights' roots, then the overload's angles.</summary>
    public double[] Unknowns { get; } = new double[(2 * network.LinkArray.Length) + 1];

    /// <summary>Each link's utilization at the last evaluation.</summary>
    public double[] Loads { get; } = new double[network.LinkArray.Length];

    /// <summary>The price of each leg, in mean prices of a bit.</summary>
    public double[] LegPrices { get; } = legs.NewTable();

    public DualTerms Terms { get; set; } = null!;

    /// <summary>Sets the prices to the slopes of the primal at some loads.</summary>
    public void StartFrom(double[] loads)
    {
        loads.CopyTo(Loads, 0);
        var logSum = LogSum();
        for (var link = 0; link <= linkCount; link++)
        {
            Unknowns[link] = Math.Sqrt(WeightAt(link, logSum));
        }

        Unknowns.AsSpan(linkCount + 1).Clear();
    }

    /// <summary>
    /// Readies the unknowns for a search, and writes their scales. A price at its bound has no slope, so one that the
    /// loads say is wrong there is moved a little way in.
    /// </summary>
    public void Prepare(double[] scales)
    {
        const double LeastWeight = 1e-4, LeastOverload = 0.01;
        SetPrices(Unknowns);
        var logSum = LogSum();
        var maximum = Terms.Softness * logSum;
        for (var link = 0; link <= linkCount; link++)
        {
            var weight = Math.Max(weights[link], Math.Min(LeastWeight, WeightAt(link, logSum)));
            var stiffness = link < linkCount ? Stiffness(link) : 0;
            var distance = Math.Abs(LevelOf(link) - (Terms.Softness * Math.Log(weight + Tiny)) - maximum);
            Unknowns[link] = Math.Sqrt(weight);
            scales[link] = 1 / ((4 * Terms.Softness) + (2 * distance) + (4 * weight * stiffness));
        }

        for (var link = 0; link < linkCount; link++)
        {
            var due = OverloadAt(link);
            var overload = Math.Clamp(overloads[link], Math.Min(LeastOverload, due), Math.Max(1 - LeastOverload, due));
            var full = FullOverloadPrice(link);
            var own = (4 * Tuning.OverloadSoftness) + (2 * Math.Abs(Loads[link] - Tuning.OverloadLevel));
            Unknowns[linkCount + 1 + link] = Math.Asin(Math.Sqrt(overload));
            scales[linkCount + 1 + link] = full == 0 ? 0 : 1 / (full * (own + (4 * full * overload * (1 - overload) * Stiffness(link))));
        }
    }

    /// <summary>Fills <see cref="LegPrices"/> for every leg.</summary>
    public void PriceAllLegs()
    {
        SetPrices(Unknowns);
        for (var to = 0; to < legs.NodeCount; to++)
        {
            legs.Sum(to, bitPrices, legs.Row(LegPrices, to));
        }
    }

    /// <summary>The dual's value at a point, and its gradient. It leaves the shares in the pool, and the <see cref="Loads"/>.</summary>
    /// <param name="unknowns">The point.</param>
    /// <param name="slope">Takes the gradient.</param>
    /// <param name="pool">The demands that may move.</param>
    /// <param name="fixedLoads">The utilization that all other traffic makes.</param>
    /// <param name="legRates">A table of zeros to work in.</param>
    public double Evaluate(double[] unknowns, double[] slope, RoutePool pool, double[] fixedLoads, double[] legRates)
    {
        var norm = SetPrices(unknowns);
        var value = Terms.BitPrice * Respond(pool, legRates);
        for (var link = 0; link < linkCount; link++)
        {
            Loads[link] = fixedLoads[link] + (rates[link] * network.InverseCapacity[link]);
        }

        var meanSlope = 0.0;
        for (var link = 0; link <= linkCount; link++)
        {
            var entropy = -Terms.Softness * Math.Log(weights[link] + Tiny);
            value += weights[link] * ((link < linkCount ? fixedLoads[link] : Terms.ComfortableLoad) + entropy);
            slope[link] = LevelOf(link) + entropy;
            meanSlope += weights[link] * slope[link];
        }

        for (var link = 0; link <= linkCount; link++)
        {
            slope[link] = 2 * unknowns[link] / norm * (slope[link] - meanSlope);
        }

        for (var link = 0; link < linkCount; link++)
        {
            var angle = unknowns[linkCount + 1 + link];
            slope[linkCount + 1 + link] = 0;
            if (angle == 0)
            {
                continue;
            }

            var share = overloads[link];
            var logOn = Math.Log(share + Tiny);
            var logOff = Math.Log(1 - share + Tiny);
            var entropy = -Tuning.OverloadSoftness * ((share * logOn) + ((1 - share) * logOff));
            var excess = Loads[link] - Tuning.OverloadLevel - (Tuning.OverloadSoftness * (logOn - logOff));
            value += FullOverloadPrice(link) * ((share * (fixedLoads[link] - Tuning.OverloadLevel)) + entropy);
            slope[linkCount + 1 + link] = FullOverloadPrice(link) * Math.Sin(2 * angle) * excess;
        }

        return value;
    }

    /// <summary>How far the primal lies above the dual at the last evaluation, and so at most above its own least value.</summary>
    public double Gap()
    {
        var logSum = LogSum();
        var gap = 0.0;
        for (var link = 0; link <= linkCount; link++)
        {
            gap += weights[link] * ((Terms.Softness * (Math.Log(weights[link] + Tiny) + logSum)) - LevelOf(link));
        }

        for (var link = 0; link < linkCount; link++)
        {
            var share = overloads[link];
            var excess = (Loads[link] - Tuning.OverloadLevel) / Tuning.OverloadSoftness;
            if (share > 0 || excess > -20)
            {
                var negativeEntropy = (share * Math.Log(share + Tiny)) + ((1 - share) * Math.Log(1 - share + Tiny));
                gap += FullOverloadPrice(link) * Tuning.OverloadSoftness * (SoftPlus(excess) - (share * excess) + negativeEntropy);
            }
        }

        return gap;
    }

    /// <summary>For each link, its share of all prices.</summary>
    public double[] PriceShares()
    {
        double[] prices = [.. overloads.Select((overload, link) => weights[link] + (overload * FullOverloadPrice(link)))];
        var sum = prices.Sum() + weights[linkCount];
        return Array.ConvertAll(prices, price => price / sum);
    }

    /// <summary>
    /// The prices that the shares answer to. They are a little off what the loads call for, since a search stops short.
    /// If ingresses packed their flows by the loads, each would make up that little, and together they would overshoot.
    /// </summary>
    public double[] Levels()
    {
        // A search does not tell smaller parts of a price from zero, so there the loads say more.
        const double LeastWeight = 1e-3;
        var softMaximum = Terms.Softness * LogSum();
        var levels = new double[linkCount];
        for (var link = 0; link < linkCount; link++)
        {
            var level = Terms.Softness * Math.Log(Math.Max(weights[link], LeastWeight));
            levels[link] = weights[link] > LeastWeight ? level : Math.Min(level, Loads[link] - softMaximum);
        }

        return levels;
    }

    public static double SoftPlus(double x) => x > 30 ? x : Math.Log(1 + Math.Exp(x));

    /// <returns>The sum of the squared roots.</returns>
    private double SetPrices(double[] unknowns)
    {
        var norm = Tiny;
        for (var link = 0; link <= linkCount; link++)
        {
            norm += unknowns[link] * unknowns[link];
        }

        for (var link = 0; link <= linkCount; link++)
        {
            weights[link] = unknowns[link] * unknowns[link] / norm;
        }

        for (var link = 0; link < linkCount; link++)
        {
            var sine = Math.Sin(unknowns[linkCount + 1 + link]);
            overloads[link] = sine * sine;
            var price = weights[link] + (overloads[link] * FullOverloadPrice(link));
            bitPrices[link] = price * network.InverseCapacity[link] / Terms.BitPrice;
        }

        return norm;
    }

    private double Respond(RoutePool pool, double[] legRates)
    {
        for (var to = 0; to < legs.NodeCount; to++)
        {
            if (pool.IsLegEnd[to])
            {
                legs.Sum(to, bitPrices, legs.Row(LegPrices, to));
            }
        }

        var paid = pool.Respond(LegPrices, Terms.Blur, legRates);
        Array.Clear(rates);
        for (var to = 0; to < legs.NodeCount; to++)
        {
            if (pool.IsLegEnd[to])
            {
                legs.Spread(to, legs.Row(legRates, to), rates);
            }
        }

        return paid;
    }

    private double LevelOf(int link) => link < linkCount ? Loads[link] : Terms.ComfortableLoad;

    private double FullOverloadPrice(int link) =>
        network.InverseCapacity[link] == 0 ? 0 : Terms.OverloadToll * Terms.BitPrice / network.InverseCapacity[link];

    /// <summary>About how fast a link's utilization falls as its price rises.</summary>
    private double Stiffness(int link) =>
        MovableShare * Math.Max(Loads[link], 0) * network.InverseCapacity[link] / (Terms.Blur * Terms.BitPrice);

    private double WeightAt(int link, double logSum) => Math.Exp((LevelOf(link) / Terms.Softness) - logSum);

    private double OverloadAt(int link)
    {
        var excess = (Loads[link] - Tuning.OverloadLevel) / Tuning.OverloadSoftness;
        return excess < -20 ? 0 : 1 / (1 + Math.Exp(-excess));
    }

    private double LogSum()
    {
        var highest = Math.Max(Selector.Maximum(Loads), Terms.ComfortableLoad);
        var sum = 0.0;
        for (var link = 0; link <= linkCount; link++)
        {
            sum += Math.Exp((LevelOf(link) - highest) / Terms.Softness);
        }

        return (highest / Terms.Softness) + Math.Log(sum);
    }
}

/// <summary>The numbers that stay fixed during one search.</summary>
/// <param name="ComfortableLoad">The utilization of the virtual link.</param>
/// <param name="Softness">Of the soft maximum, as a utilization.</param>
/// <param name="Blur">Of the choice among routes, in mean prices of a bit.</param>
/// <param name="BitPrice">The mean price of a bit: what a toll of 1 on one bit a second weighs, as a utilization.</param>
/// <param name="OverloadToll">For crossing a nearly full link.</param>
internal sealed record DualTerms(double ComfortableLoad, double Softness, double Blur, double BitPrice, double OverloadToll);
