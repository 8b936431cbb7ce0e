using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress.Steering;

/// <summary>
/// Numbers the lists of hubs that flows use, and keeps each number's headers in step with the domain. A flow holds only the
/// number, so when a hub goes, all its flows fall back on the shortest path with one store.
/// </summary>
internal sealed class TunnelTable(SteeringPlan plan)
{
    // How long a learned MTU holds (RFC 8201, section 4).
    private static readonly TimeSpan MtuLifetime = TimeSpan.FromMinutes(10);

    private readonly Dictionary<(bool V4, string Hubs), int> numbers = [];
    private readonly Dictionary<int, Entry> entries = [];
    private readonly Queue<int> freed = new();
    private readonly Dictionary<IpAddress, (int Mtu, TimeSpan Until)> learned = [];
    private DomainView view = DomainView.Empty;
    private Encapsulation kind;
    private int nextNumber = 1;
    private int collectAt = 1024;

    /// <summary>Whether so many numbers are given out that <see cref="Collect"/> is worth its cost.</summary>
    public bool IsCrowded => entries.Count >= collectAt;

    /// <summary>The number for hubs given by router ID; 0 for none, or when no number is left.</summary>
    public int NumberOf(bool v4, IReadOnlyList<long> hubs) => hubs.Count == 0 ? 0 : NumberOf(v4, [.. hubs.Select(hub => IpAddress.FromV4((uint)hub).ToString())]);

    /// <summary>The number for hubs given by router ID or name, which need not be known yet.</summary>
    public int NumberOf(bool v4, IReadOnlyList<string> hubs)
    {
        var key = (v4, string.Join('\n', hubs));
        if (hubs.Count == 0 || numbers.TryGetValue(key, out var number) || (freed.Count == 0 && nextNumber == SteeringPlan.MaxTunnels))
        {
            return numbers.GetValueOrDefault(key);
        }

        numbers[key] = number = freed.Count > 0 ? freed.Dequeue() : nextNumber++;
        Build(number, entries[number] = new(v4, hubs));
        return number;
    }

    /// <summary>The router IDs of the hubs that a number leads through now.</summary>
    public IReadOnlyList<long> HubsOf(int number) => entries.GetValueOrDefault(number)?.Keys ?? [];

    public void Update(DomainView domain, Encapsulation encapsulation)
    {
        (view, kind) = (domain, encapsulation);
        foreach (var (number, entry) in entries)
        {
            Build(number, entry);
        }
    }

    /// <summary>The endpoint of a router in an outer family, if we can reach it that way.</summary>
    public HubOffer? EndpointOf(DomainRouter router, bool outerV4) =>
        view.Own.Of(outerV4) is null ? null : router.Endpoints.Cast<HubOffer?>().FirstOrDefault(endpoint => endpoint!.Value.Encapsulation == kind && endpoint.Value.Address.IsV4 == outerV4);

    public void LearnMtu(IpAddress hub, int mtu, TimeSpan now)
    {
        if (!learned.TryGetValue(hub, out var known) || mtu < known.Mtu)
        {
            learned[hub] = (mtu, now + MtuLifetime);
            ApplyMtus();
        }
    }

    public void ExpireMtus(TimeSpan now)
    {
        foreach (var (hub, known) in learned)
        {
            if (known.Until <= now && learned.Remove(hub))
            {
                ApplyMtus();
            }
        }
    }

    /// <summary>Frees the numbers that are not in use.</summary>
    public void Collect(HashSet<int> inUse)
    {
        foreach (var (key, number) in numbers.Where(pair => !inUse.Contains(pair.Value)).ToList())
        {
            numbers.Remove(key);
            entries.Remove(number);
            plan.SetTunnel(number, null);
            freed.Enqueue(number);
        }

        collectAt = entries.Count + Math.Max(1024, entries.Count);
    }

    private void Build(int number, Entry entry)
    {
        List<DomainRouter?> routers = [.. entry.Via.Select(Find).Where(router => router?.Id != view.Self)];
        var tunnel = routers.Count == 0 || routers.Contains(null) ? null : EncapsulationCodec.Of(kind).OuterFamilies(entry.V4).Select(Through).FirstOrDefault(found => found is not null);
        tunnel?.PathMtu = MtuOf(tunnel);
        entry.Keys = tunnel is null ? [] : [.. routers.Select(router => (long)router!.Id)];
        plan.SetTunnel(number, tunnel);

        Tunnel? Through(bool outerV4)
        {
            List<HubOffer> endpoints = [.. routers.Select(router => EndpointOf(router!, outerV4)).OfType<HubOffer>()];
            return endpoints.Count == routers.Count ? new(kind, entry.V4, view.Own.Of(outerV4)!.Value, endpoints) : null;
        }
    }

    private DomainRouter? Find(string hub) =>
        hub.Count('.') == 3 && System.Net.IPAddress.TryParse(hub, out var id) && view.Routers.TryGetValue(IpAddress.From(id).V4, out var router)
            ? router
            : view.Routers.Values.Where(candidate => candidate.Name == hub).MinBy(candidate => candidate.Id);

    private int MtuOf(Tunnel tunnel) => tunnel.Hubs.Min(hub => learned.TryGetValue(hub, out var known) ? known.Mtu : int.MaxValue);

    private void ApplyMtus()
    {
        foreach (var tunnel in entries.Keys.Select(plan.TunnelAt).OfType<Tunnel>())
        {
            tunnel.PathMtu = MtuOf(tunnel);
        }
    }

    private sealed record Entry(bool V4, IReadOnlyList<string> Via)
    {
        public IReadOnlyList<long> Keys { get; set; } = [];
    }
}
