using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Ingress.Steering;

/// <summary>A node where one family's traffic leaves the domain.</summary>
internal readonly record struct Exit(bool V4, long Key);

/// <summary>Keeps the plan's exits, and the placements of the exits that have flows.</summary>
internal sealed class Exits(SteeringPlan plan, TunnelTable tunnels)
{
    private readonly Dictionary<Exit, int> numbers = [];
    private readonly List<Exit> exits = [default];
    private readonly Stack<int> freed = new();
    private readonly Dictionary<int, IReadOnlyList<WeightedRoute>> placed = [];

    public IEnumerable<int> TunnelsInUse => placed.Keys.SelectMany(exit => plan.PlacementAt(exit)?.Shares ?? []).Select(share => share.Tunnel);

    /// <summary>The exit's number, or 0 if the domain has no route.</summary>
    public int NumberOf(IpAddress destination) => plan.Exits.Find(destination);

    public Exit this[int number] => exits[number];

    public bool IsCurrent(int number) => numbers.GetValueOrDefault(exits[number]) == number;

    public void Update(DomainView view)
    {
        var unused = numbers.Keys.ToHashSet();
        foreach (var (prefix, key) in new[] { view.V6, view.V4 }.SelectMany(family => family?.Exits ?? Enumerable.Empty<KeyValuePair<IpPrefix, long>>()))
        {
            var exit = new Exit(prefix.IsV4, key);
            unused.Remove(exit);
            if (Number(exit) is var number && plan.Exits.Entries.GetValueOrDefault(prefix) != number)
            {
                plan.Exits.Set(prefix, number);
            }
        }

        foreach (var prefix in plan.Exits.Entries.Keys.Where(prefix => view.Of(prefix.IsV4)?.Exits.ContainsKey(prefix) != true).ToList())
        {
            plan.Exits.Remove(prefix);
        }

        foreach (var exit in unused)
        {
            numbers.Remove(exit, out var number);
            Unplace(number);
            freed.Push(number);
        }
    }

    /// <summary>Asks where new flows to these exits should go; those to any other take the shortest path.</summary>
    public void Place(HashSet<int> active, Func<Exit, IReadOnlyList<WeightedRoute>> ask)
    {
        foreach (var number in placed.Keys.Where(number => !active.Contains(number)).ToList())
        {
            Unplace(number);
        }

        foreach (var number in active)
        {
            var routes = ask(exits[number]);
            if (placed.GetValueOrDefault(number) != routes)
            {
                var sum = 0.0;
                placed[number] = routes;
                plan.SetPlacement(number, new([.. routes.Select(route => ((uint)((sum += route.Weight) * uint.MaxValue), tunnels.NumberOf(exits[number].V4, route.Hubs)))]));
            }
        }
    }

    private void Unplace(int number)
    {
        placed.Remove(number);
        plan.SetPlacement(number, null);
    }

    private int Number(Exit exit)
    {
        if (!numbers.TryGetValue(exit, out var number))
        {
            if (!freed.TryPop(out number))
            {
                number = exits.Count;
                exits.Add(exit);
            }

            (numbers[exit], exits[number]) = (number, exit);
        }

        return number;
    }
}
