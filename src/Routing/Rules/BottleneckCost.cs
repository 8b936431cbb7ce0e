namespace NHubRouter.Routing;

/// <summary>A link's utilization once the flow is on it.</summary>
internal sealed class BottleneckCost(Network network) : LinkCost(network)
{
    private double rate;

    public override bool IsBottleneck => true;

    public BottleneckCost For(double[] utilization, double flowRate)
    {
        rate = flowRate;
        var floor = Floor;
        var whole = Whole;
        var inverse = Network.InverseCapacity;
        for (var link = 0; link < floor.Length; link++)
        {
            floor[link] = utilization[link];
            whole[link] = utilization[link] + (flowRate * inverse[link]);
        }

        return this;
    }

    public override double Of(int link, double share) => Floor[link] + (share * rate * Network.InverseCapacity[link]);
}
