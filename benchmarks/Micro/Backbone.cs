using NHubRouter.Routing;

namespace NHubRouter.Micro;

internal static class Backbone
{
    /// <summary>Each router links to two earlier ones, at 10 Gbit/s and a cost from 1 to 10: about four directed links for each router.</summary>
    public static Link[] Links(int routers)
    {
        var random = new Random(1);
        return [.. Enumerable.Range(1, routers - 1).SelectMany(router => new[] { random.Next(router), random.Next(router) }.SelectMany(other =>
        {
            var cost = random.Next(1, 11);
            return new Link[] { new(router, other, cost, 10e9), new(other, router, cost, 10e9) };
        }))];
    }
}
