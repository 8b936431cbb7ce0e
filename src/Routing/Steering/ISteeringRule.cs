namespace NHubRouter.Routing;

/// <summary>How a live ingress routes best-effort flows: <see cref="AdaptiveRule"/>, or a <see cref="PaperRule"/>.</summary>
internal interface ISteeringRule
{
    /// <summary>Starts on a new graph.</summary>
    void Reset(IngressState ingress);

    /// <summary>Catches up with the time and the view, and may make flows due.</summary>
    void Advance(SteeringView view);

    /// <summary>
    /// Re-evaluates flows that have a target, in their order, and sets when each is next due. A flow with no links must move.
    /// </summary>
    void Reevaluate(List<TrackedFlow> flows);

    /// <summary>The routes for new and small flows. The first is the shortest path.</summary>
    IReadOnlyList<WeightedRoute> Placement(long destination, int target, SteeringView view);

    /// <summary>The route for one more flow. No later decision changes.</summary>
    Explanation Explain(int target, double rate);

    /// <summary>Why traffic to a target takes these hubs.</summary>
    string Reason(int target, int[] hubs);
}
