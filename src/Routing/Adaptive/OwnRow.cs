namespace NHubRouter.Routing;

/// <summary>One ingress's row of one solution: for each target, its routes and their shares.</summary>
internal sealed class OwnRow(IngressRoutes routes, CommonSolution solution, IngressProfile profile)
{
    private readonly Source source = new(routes.Self, profile, []);
    private readonly Dictionary<int, PlannedRoute[]> splits = [];

    /// <summary>The routes with a share. The shortest path is always there, and comes first.</summary>
    public PlannedRoute[] SplitOf(int target)
    {
        if (!splits.TryGetValue(target, out var split))
        {
            var shares = routes.ExitOf(target) == routes.Self ? [] : solution.SplitOf(source, target);

            // A link may have become one to avoid since the solve.
            var detours = shares.FindAll(route => route is { Hubs.Length: > 0, Share: > 0 } && routes.Allows(route.Hubs, target));
            var shortest = new RouteShare([], Math.Max(0, 1 - detours.Sum(route => route.Share)));
            split = [.. detours.Prepend(shortest).Select(route => Trace(route, target))];
            splits[target] = split;
        }

        return split;
    }

    private PlannedRoute Trace(RouteShare route, int target) =>
        new(route.Hubs, route.Share, routes.TraceBriefly(route.Hubs, target, 1 + profile.HeaderShare).ToArray());
}

internal sealed record PlannedRoute(int[] Hubs, double Share, LinkShare[] Links);
