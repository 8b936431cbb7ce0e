using NHubRouter.Routing;

namespace NHubRouter.Planning.Plans;

internal static class Detours
{
    private const int MostSweeps = 4;

    /// <summary>Drops every hub that the plan's maximum does not need, from the smallest demand up, since that drops the most.</summary>
    public static void Trim(Problem problem, int[][] routes)
    {
        var utilization = problem.Utilization(routes);
        var limit = Selector.Maximum(utilization) * (1 + 1e-13);
        var inverse = problem.Network.InverseCapacity;
        var tracer = new RouteTracer(problem.Network);
        var detoured = Enumerable.Range(0, routes.Length).Where(i => routes[i].Length > 0).OrderBy(i => problem.Demands[i].Rate).ToList();
        var changed = true;
        for (var sweep = 0; changed && sweep < MostSweeps; sweep++)
        {
            changed = false;
            foreach (var i in detoured.Where(i => routes[i].Length > 0))
            {
                var hubs = routes[i];
                var withOneHubLess = Enumerable.Range(0, hubs.Length).Select(drop => (int[])[.. hubs[..drop], .. hubs[(drop + 1)..]]);
                changed |= TryMove(i, []) || (hubs.Length > 1 && withOneHubLess.Any(fewer => TryMove(i, fewer)));
            }
        }

        bool TryMove(int i, int[] hubs)
        {
            var (source, destination, rate) = problem.Demands[i];
            tracer.Clear();
            tracer.AddRoute(source, hubs, destination, rate);
            tracer.AddRoute(source, routes[i], destination, -rate);
            foreach (var (link, load) in tracer.Sum)
            {
                if (utilization[link] + (load * inverse[link]) > limit)
                {
                    return false;
                }
            }

            foreach (var (link, load) in tracer.Sum)
            {
                utilization[link] += load * inverse[link];
            }

            routes[i] = hubs;
            return true;
        }
    }
}
