using System.Net;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress.Steering;

/// <summary>
/// Numbers the lists of hubs that flows use, and keeps each number's headers in step with the domain. A flow holds only the
/// number, so when a hub goes, all its flows fall back on the shortest path with one store.
/// </summary>
internal sealed class TunnelTable(SteeringPlan plan)
{
    private const int LeastCollected = 1024;

    // How long a learned MTU holds (RFC 8201, section 4).
    private static readonly TimeSpan MtuLifetime = TimeSpan.FromMinutes(10);

    private readonly Dictionary<(bool V4, string Hubs), int> numbers = [];
    private readonly Dictionary<int, Entry> entries = [];
    private readonly Queue<int> freed = new();
    private readonly Dictionary<IpAddress, (int Mtu, TimeSpan Until)> learned = [];
    private readonly Dictionary<bool, LabelledCore> cores = [];
    private DomainSnapshot? domain;
    private IngressSettings settings = new();
    private int nextNumber = 1;
    private int collectAt = LeastCollected;

    /// <summary>Whether so many numbers are given out that <see cref="Collect"/> is worth its cost.</summary>
    public bool IsCrowded => entries.Count >= collectAt;

    /// <summary>The number for hubs given by router ID, on the way to an exit; 0 for none, or when no number is left.</summary>
    public int NumberOf(Exit exit, IReadOnlyList<long> hubs)
    {
        var number = NumberOf(exit.Family.IsV4, [.. hubs.Select(hub => new RouterId((uint)hub).ToString())]);
        if (entries.TryGetValue(number, out var entry) && exit.Steerer.AddedDelay(exit.Key, hubs) is { } delay && delay > entry.AddedDelay)
        {
            entry.AddedDelay = delay;
            plan.TunnelAt(number)?.AddedDelay = delay;
        }

        return number;
    }

    /// <summary>The number for hubs given by router ID or name, which need not be known yet.</summary>
    public int NumberOf(bool v4, IReadOnlyList<string> hubs)
    {
        var key = (v4, string.Join('\n', hubs));
        var hasRunOut = freed.Count == 0 && nextNumber == SteeringPlan.MaxTunnels;
        if (numbers.TryGetValue(key, out var known) || hubs.Count == 0 || hasRunOut)
        {
            return known;
        }

        var number = freed.Count > 0 ? freed.Dequeue() : nextNumber++;
        numbers[key] = number;
        entries[number] = new Entry(v4, hubs);
        Build(number);
        return number;
    }

    /// <summary>The router IDs of the hubs that a number leads through now.</summary>
    public IReadOnlyList<long> HubsOf(int number) => settings.Rule.IsPreview ? [] : IntendedHubsOf(number);

    /// <summary>The same, but for a preview, in which no tunnel is used.</summary>
    public IReadOnlyList<long> IntendedHubsOf(int number) => entries.GetValueOrDefault(number)?.RouterIds ?? [];

    public void Update(DomainSnapshot snapshot, IngressSettings latest)
    {
        domain = snapshot;
        settings = latest;
        cores.Clear();
        foreach (var number in entries.Keys)
        {
            Build(number);
        }
    }

    /// <summary>How a router is a hub for our encapsulation in an outer family, if we can send to it that way.</summary>
    public HubOffer? OfferOf(KnownRouter router, bool outerV4)
    {
        foreach (var offer in router.HubOffers)
        {
            if (offer.Encapsulation == settings.Encapsulation && offer.Address.IsV4 == outerV4 && domain?.Own.Of(outerV4) is not null)
            {
                return offer;
            }
        }

        return null;
    }

    /// <summary>What limits legs in an outer family; null if they can cross any router.</summary>
    public LabelledCore? CoreOf(bool outerV4)
    {
        if (domain is null || !EncapsulationCodec.Of(settings.Encapsulation).IsLabelSwitched)
        {
            return null;
        }

        if (!cores.TryGetValue(outerV4, out var core))
        {
            core = new LabelledCore(domain.Of(outerV4), outerV4);
            cores[outerV4] = core;
        }

        return core;
    }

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
            if (known.Until <= now)
            {
                learned.Remove(hub);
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

        collectAt = entries.Count + Math.Max(LeastCollected, entries.Count);
    }

    private void Build(int number)
    {
        var entry = entries[number];
        var found = entry.Via.Select(Find).ToList();
        List<KnownRouter> hubs = found.Contains(null) ? [] : [.. found.OfType<KnownRouter>().Where(router => router.Id != domain?.Self)];
        var tunnel = hubs.Count == 0 ? null : TunnelThrough(hubs, entry.CarriesV4);
        tunnel?.PathMtu = MtuOf(tunnel);
        tunnel?.AddedDelay = entry.AddedDelay;
        entry.RouterIds = tunnel is null ? [] : [.. hubs.Select(router => (long)router.Id.Value)];
        plan.SetTunnel(number, settings.Rule.IsPreview ? null : tunnel);
    }

    private Tunnel? TunnelThrough(List<KnownRouter> hubs, bool carriesV4)
    {
        var codec = EncapsulationCodec.Of(settings.Encapsulation);
        foreach (var outerV4 in codec.OuterFamilies(carriesV4))
        {
            List<HubOffer> offers = [.. hubs.Select(hub => OfferOf(hub, outerV4)).OfType<HubOffer>()];
            if (offers.Count < hubs.Count || domain?.Own.Of(outerV4) is not { } source)
            {
                continue;
            }

            var path = new TunnelPath(source, offers, carriesV4) { SourceBlock = domain.Of(outerV4).OwnLabels?.Block };
            if (codec.CanName(path) && CoreOf(outerV4)?.Carries([.. hubs.Select(hub => hub.Id).Zip(offers)], carriesV4) != false)
            {
                return new Tunnel(codec, path);
            }
        }

        return null;
    }

    private KnownRouter? Find(string hub)
    {
        if (domain is null)
        {
            return null;
        }

        var isId = hub.Count('.') == 3;
        if (isId && IPAddress.TryParse(hub, out var id) && domain.Routers.TryGetValue(new RouterId(IpAddress.From(id).V4), out var router))
        {
            return router;
        }

        return domain.Routers.Values.Where(candidate => candidate.Name == hub).MinBy(candidate => candidate.Id.Value);
    }

    private int MtuOf(Tunnel tunnel) => tunnel.Hubs.Min(hub => learned.TryGetValue(hub, out var known) ? known.Mtu : int.MaxValue);

    private void ApplyMtus()
    {
        foreach (var tunnel in entries.Keys.Select(plan.TunnelAt).OfType<Tunnel>())
        {
            tunnel.PathMtu = MtuOf(tunnel);
        }

        plan.Revise();
    }

    private sealed record Entry(bool CarriesV4, IReadOnlyList<string> Via)
    {
        public IReadOnlyList<long> RouterIds { get; set; } = [];

        public TimeSpan AddedDelay { get; set; }
    }
}
