namespace NHubRouter.Routing;

/// <summary>For routes of several hubs: from every node, the cheapest hubs onward to a target, by dynamic programming.</summary>
internal sealed class OnwardHubs(LegTable legs, int[] hubs, IReadOnlyList<Target> targets)
{
    // The steps for each further hub, over all targets. Past it, only every so many hubs may come after the first.
    private const long MostWork = 30_000_000;
    private const int NoHub = -1;

    private readonly int stride = 1 + (int)((long)legs.NodeCount * legs.NodeCount * hubs.Length / MostWork);
    private readonly Dictionary<int, List<Stage>> stagesOfTarget = [];
    private double[] prices = [];
    private LegDelays delays = null!;

    public void Reset(double[] legPrices, LegDelays legDelays)
    {
        prices = legPrices;
        delays = legDelays;
        stagesOfTarget.Clear();
    }

    /// <summary>The stages for 0 to <paramref name="further"/> hubs more.</summary>
    public List<Stage> Toward(int target, int further)
    {
        if (!stagesOfTarget.TryGetValue(target, out var stages))
        {
            stages = [LastLegs(targets[target])];
            stagesOfTarget[target] = stages;
        }

        while (stages.Count <= further)
        {
            stages.Add(WithOneHubMore(stages[^1], targets[target].Node));
        }

        return stages;
    }

    /// <summary>Writes the route that starts at <paramref name="first"/>, and returns its hubs.</summary>
    public static Span<int> Follow(List<Stage> stages, int further, int first, Span<int> buffer)
    {
        buffer[0] = first;
        var count = 1;
        for (var left = further; left > 0; left--)
        {
            var next = stages[left].Next[buffer[count - 1]];
            if (next != NoHub)
            {
                buffer[count++] = next;
            }
        }

        return buffer[..count];
    }

    private double CostOf(int leg) => prices[leg] + (Tuning.DelayToll * delays.Lengths[leg]);

    private Stage LastLegs(Target target)
    {
        var costs = new float[legs.NodeCount];
        for (var node = 0; node < costs.Length; node++)
        {
            costs[node] = target.MayFollow(node) ? (float)CostOf(legs.IndexOf(node, target.Node)) : float.PositiveInfinity;
        }

        return new Stage(costs, []);
    }

    private Stage WithOneHubMore(Stage fewer, int exit)
    {
        var costs = (float[])fewer.Costs.Clone();
        var next = new int[costs.Length];
        Array.Fill(next, NoHub);
        for (var i = 0; i < hubs.Length; i += stride)
        {
            var hub = hubs[i];
            var onward = fewer.Costs[hub] + Tuning.HubToll;
            var legPrices = legs.Row(prices, hub);
            var lengths = legs.Row(delays.Lengths, hub);
            for (var node = 0; node < costs.Length && hub != exit; node++)
            {
                var cost = legPrices[node] + (Tuning.DelayToll * lengths[node]) + onward;
                if (cost < costs[node])
                {
                    costs[node] = (float)cost;
                    next[node] = hub;
                }
            }
        }

        return new Stage(costs, next);
    }

    /// <param name="Costs">From each node to the target, through at most so many hubs.</param>
    /// <param name="Next">Each node's next hub, where this stage is cheaper than the one before.</param>
    public sealed record Stage(float[] Costs, int[] Next);
}
