using System.Numerics;

namespace NHubRouter.Routing;

/// <summary>
/// The constants of the program that all ingresses solve; docs/steering.md says how they were chosen. Tolls are in
/// mean prices of a bit: a toll of 0.1 on a tenth of the traffic weighs as much as 1% of the maximum utilization.
/// </summary>
internal static class Tuning
{
    /// <summary>Of the soft maximum over links under steady traffic, as a share of the maximum.</summary>
    public const double Softness = 1.0 / 150;

    /// <summary>The maximum of an idle network counts as this, so that it can be divided by.</summary>
    public const double LeastPeak = 1e-9;

    /// <summary>A demand splits over the routes that cost at most this much more than its cheapest.</summary>
    public const double Blur = 0.05;

    /// <summary>For each hub. It is above <see cref="Blur"/>, so that no traffic leaves a path that has no price.</summary>
    public const double HubToll = 0.06;

    /// <summary>For adding the mean delay between two routers.</summary>
    public const double DelayToll = 0.15;

    /// <summary>What the toll for delay approaches, so that even a slow route is taken before traffic is lost.</summary>
    public const double HighestDelayToll = 0.5;

    /// <summary>For crossing a nearly full link, also where another link is fuller and cannot be relieved.</summary>
    public const double OverloadToll = 0.4;

    /// <summary>The utilization at which half of <see cref="OverloadToll"/> is due, and the softness of that step.</summary>
    public const double OverloadLevel = 0.95, OverloadSoftness = 0.03;

    /// <summary>What a whole flow must gain to take other hubs, and to return to its shortest path.</summary>
    public const double DetourMargin = 0.03, ReturnMargin = 0.02;

    /// <summary>The share of its overload tolls that it must gain besides, since those sway with the noise of loads.</summary>
    public const double OverloadMargin = 0.2;

    /// <summary>By what share another route must be cheaper for an elephant.</summary>
    public const double ElephantReluctance = 0.2;

    /// <summary>TCP moves only if the links that it joins are then at most this full, beside those that it leaves.</summary>
    public const double ElasticRoom = 0.85;

    /// <summary>The less traffic keeps to its mean, the less a small difference between two links tells.</summary>
    /// <param name="variation">See <see cref="DemandReport.Variation"/>.</param>
    public static double SoftnessFor(double variation) => Math.Clamp(0.4 * variation, Softness, 0.08);

    /// <summary>The toll of a detour.</summary>
    /// <param name="hubs">The number of its hubs.</param>
    /// <param name="tunnelLength">Its length up to the last hub, as <see cref="LegDelays.Lengths"/> measures it.</param>
    /// <param name="lastLength">Its length from there.</param>
    /// <param name="shortestLength">The length of the shortest path.</param>
    public static double Toll(int hubs, double tunnelLength, double lastLength, double shortestLength)
    {
        var delayToll = DelayToll * double.MaxNative(tunnelLength + lastLength - shortestLength, 0);

        // Of two hubs on the same path, the nearer should take the header off.
        var tieBreak = 1e-6 * tunnelLength;
        return (hubs * HubToll) + (delayToll * HighestDelayToll / (HighestDelayToll + delayToll)) + tieBreak;
    }

    /// <summary>The <see cref="Toll"/> of several routes of one hub, without its tie-break.</summary>
    public static Vector<double> OneHubTolls(Vector<double> addedLengths)
    {
        var delayTolls = DelayToll * Vector.MaxNative(addedLengths, Vector<double>.Zero);
        return new Vector<double>(HubToll) + (delayTolls * HighestDelayToll / (new Vector<double>(HighestDelayToll) + delayTolls));
    }
}
