namespace NHubRouter.Routing;

/// <summary>A link's metric if the flow fits under a limit of utilization there; infinite if not.</summary>
internal sealed class FittingLengthCost(Network network) : LinkCost(network)
{
    private double[] utilization = [];
    private double rate;
    private double limit;

    public FittingLengthCost For(double[] linkUtilization, double flowRate, double utilizationLimit)
    {
        // The slack keeps a route that meets the limit exactly, whatever order its shares are added in.
        utilization = linkUtilization;
        rate = flowRate;
        limit = utilizationLimit * (1 + 1e-12);
        var floor = Floor;
        var whole = Whole;
        var links = Network.LinkArray;
        var inverse = Network.InverseCapacity;
        for (var link = 0; link < floor.Length; link++)
        {
            floor[link] = utilization[link] <= limit ? links[link].Cost : double.PositiveInfinity;
            whole[link] = utilization[link] + (rate * inverse[link]) <= limit ? links[link].Cost : double.PositiveInfinity;
        }

        return this;
    }

    public override double Of(int link, double share) =>
        utilization[link] + (share * rate * Network.InverseCapacity[link]) <= limit
            ? share * Network.LinkArray[link].Cost
            : double.PositiveInfinity;
}
