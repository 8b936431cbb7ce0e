using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Ingress.Steering;

/// <summary>A place where one family's traffic leaves the domain.</summary>
internal readonly record struct Exit(FamilySteerer Family, long Key)
{
    public Steerer Steerer => Family.Steerer;

    /// <summary>Whether it is this router, so that its traffic crosses no link of the domain.</summary>
    public bool IsHere => Family.Graph is { } graph && Family.Exits?.NodeOf(Key) == graph.Self;
}

/// <summary>Numbers the exits for the workers' plan, and keeps each one's placement of new flows.</summary>
internal sealed class Exits(SteeringPlan plan, TunnelTable tunnels)
{
    public const int None = 0;

    private readonly Dictionary<Exit, int> numbers = [];
    private readonly List<Exit> exits = [default];
    private readonly Stack<int> freed = new();
    private readonly Dictionary<int, IReadOnlyList<WeightedRoute>> placed = [];

    public IEnumerable<int> TunnelsInUse =>
        placed.Keys.SelectMany(exit => plan.PlacementAt(exit)?.Routes ?? []).Select(route => route.Tunnel);

    /// <summary>Goes up when an address may have another exit.</summary>
    public int Version { get; private set; }

    public Exit this[int number] => exits[number];

    /// <summary>The exit's number, or <see cref="None"/> if the domain has no route.</summary>
    public int NumberOf(IpAddress destination) => plan.Exits.Find(destination);

    public Exit? Find(IpAddress destination) => NumberOf(destination) is var number and not None ? exits[number] : null;

    public void Update(FamilySteerer v6, FamilySteerer v4)
    {
        Version++;
        var unused = numbers.Keys.ToHashSet();
        var unrouted = plan.Exits.Entries.Keys.ToHashSet();
        foreach (var family in new[] { v6, v4 })
        {
            foreach (var (prefix, key) in family.Exits!.Keys)
            {
                var exit = new Exit(family, key);
                var number = Number(exit);
                unused.Remove(exit);
                unrouted.Remove(prefix);
                if (plan.Exits.Entries.GetValueOrDefault(prefix) != number)
                {
                    plan.Exits.Set(prefix, number);
                }
            }
        }

        foreach (var prefix in unrouted)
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

    /// <summary>Asks where new flows to some exits should go. Those to any other take the shortest path.</summary>
    public void Place(Func<Exit, bool> isWanted)
    {
        foreach (var (exit, number) in numbers)
        {
            var routes = isWanted(exit) && !exit.IsHere ? exit.Steerer.Placement(exit.Key) : [];
            if (routes.Count <= 1)
            {
                Unplace(number);
            }
            else if (!ReferenceEquals(placed.GetValueOrDefault(number), routes))
            {
                placed[number] = routes;
                plan.SetPlacement(number, new Placement([.. routes.Select(route => ForWorkers(exit, route))]));
            }
        }
    }

    private PlacedRoute ForWorkers(Exit exit, WeightedRoute route) =>
        new(tunnels.NumberOf(exit, route.Hubs), Rendezvous.KeyOf(route.Hubs), route.Weight);

    private void Unplace(int number)
    {
        if (placed.Remove(number))
        {
            plan.SetPlacement(number, null);
        }
    }

    private int Number(Exit exit)
    {
        if (numbers.TryGetValue(exit, out var number))
        {
            return number;
        }

        if (!freed.TryPop(out number))
        {
            number = exits.Count;
            exits.Add(exit);
        }

        numbers[exit] = number;
        exits[number] = exit;
        return number;
    }
}
