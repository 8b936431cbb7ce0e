using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>An interface that is up, and its state machine (RFC 2328, section 9). A port has one for each broadcast subnet.</summary>
internal sealed class OspfInterface
{
    private IpPrefix[] subnets;
    private TimeSpan helloAt;
    private TimeSpan helloSentAt = Deadline.LongAgo;
    private TimeSpan waitUntil = Deadline.Never;

    /// <param name="router">The router that it belongs to.</param>
    /// <param name="settings">The port's settings.</param>
    /// <param name="own">The address to speak from, with its prefix length.</param>
    /// <param name="ordinal">Tells it from the port's other interfaces.</param>
    public OspfInterface(OspfRouter router, OspfInterfaceSettings settings, IpPrefix own, int ordinal)
    {
        Router = router;
        Settings = settings;
        Own = own;
        Ordinal = ordinal;
        Authentication = new Authentication(router.Dialect.Version, settings.Keys);
        Outbox = new Outbox(this);
        Refusals = new Refusals(this);
        subnets = Subnets.Of(settings);
        helloAt = router.Now;
        if (IsBroadcast && settings.Priority > 0)
        {
            waitUntil = router.Now + settings.Dead;
        }
    }

    public OspfRouter Router { get; }

    public OspfInterfaceSettings Settings { get; private set; }

    public int Port => Settings.Id;

    public int Ordinal { get; }

    /// <summary>The address that we speak from, with its prefix length. On a point-to-point link it follows the neighbor's.</summary>
    public IpPrefix Own { get; private set; }

    public IpAddress Address => Own.Address;

    public IpPrefix Subnet => Own.Network;

    /// <summary>The other addresses from which a point-to-point interface sends hellos, until a neighbor has heard it.</summary>
    public IEnumerable<IpPrefix> SearchAddresses
    {
        get
        {
            var isSearching = !IsBroadcast && !Neighbors.Exists(neighbor => neighbor.State >= NeighborState.TwoWay);
            return isSearching ? subnets.Where(subnet => subnet != Own) : [];
        }
    }

    public Authentication Authentication { get; private set; }

    public Outbox Outbox { get; }

    public Refusals Refusals { get; }

    public List<OspfNeighbor> Neighbors { get; } = [];

    public IEnumerable<OspfNeighbor> FullNeighbors => Neighbors.Where(neighbor => neighbor.State == NeighborState.Full);

    /// <summary>The LSAs of link scope.</summary>
    public Dictionary<LsaKey, Lsa> Lsas { get; } = [];

    public BitRate Load { get; set; }

    public BitRate? Unreserved { get; set; }

    public BitRate? Reservable { get; set; }

    public TimeSpan? MeasuredDelay { get; set; }

    /// <summary>The designated router's <see cref="ElectionId"/>; 0 for none, as with <see cref="Backup"/>.</summary>
    public uint Designated { get; private set; }

    public uint Backup { get; private set; }

    public bool IsBroadcast => Settings.Network == NetworkType.Broadcast;

    /// <summary>A point-to-point link on which we speak from a host address, which other ports may share.</summary>
    public bool IsUnnumbered => !IsBroadcast && Subnets.IsHost(Own);

    public bool IsWaiting => waitUntil != Deadline.Never;

    /// <summary>How hellos name us: by address in OSPFv2, by router ID in OSPFv3.</summary>
    public uint ElectionId => Router.Dialect.IsV2 ? Address.V4 : Router.Id.Value;

    public LinkRole Role => RoleOf(ElectionId);

    /// <summary>The interface ID on the wire, which is never 0.</summary>
    public uint Index => (uint)((Ordinal << 16) + Port + 1);

    /// <summary>How our router-LSA names this end.</summary>
    public uint LinkData => Router.Dialect.IsV2 && !IsUnnumbered ? Address.V4 : Index;

    public int Mtu => Math.Min(Settings.Mtu, ushort.MaxValue);

    /// <summary>The longest OSPF packet that needs no fragments.</summary>
    public int LargestPacket => Mtu - Router.Dialect.IpHeaderSize - Authentication.Overhead;

    public LinkRole RoleOf(uint electionId)
    {
        if (!IsBroadcast)
        {
            return LinkRole.PointToPoint;
        }

        if (electionId == Designated)
        {
            return LinkRole.DesignatedRouter;
        }

        return electionId == Backup ? LinkRole.Backup : LinkRole.Other;
    }

    public bool HasAddress(IpAddress address) => address == Address || Settings.Prefixes.Any(prefix => prefix.Address == address);

    /// <summary>Takes new settings, unless neighbors would see another interface in them.</summary>
    public bool TryChange(OspfInterfaceSettings settings)
    {
        var usable = IsBroadcast ? Subnets.WithInterfaces(settings) : Subnets.Of(settings);
        if (settings.Network != Settings.Network || !usable.Contains(Own))
        {
            return false;
        }

        Settings = settings;
        subnets = Subnets.Of(settings);
        Authentication = new Authentication(Router.Dialect.Version, settings.Keys);
        if (IsWaiting)
        {
            waitUntil = settings.Priority == 0 ? Deadline.Never : Deadline.Earliest(waitUntil, Router.Now + settings.Dead);
        }

        NeighborChange();
        HelloSoon();
        return true;
    }

    public bool IsInSubnets(IpAddress address) => RankOf(address) < subnets.Length;

    /// <summary>How much we would like a neighbor to speak from an address: 0 is best, and outside our subnets is worst.</summary>
    public int RankOf(IpAddress neighbor)
    {
        var index = Array.FindIndex(subnets, subnet => subnet.Contains(neighbor));
        return index >= 0 ? index : subnets.Length;
    }

    /// <summary>On a point-to-point link, speaks from our address in the neighbor's subnet, since others refuse any other.</summary>
    public void FollowSubnetOf(IpAddress neighbor)
    {
        var rank = RankOf(neighbor);
        if (!IsBroadcast && rank < subnets.Length && subnets[rank] != Own)
        {
            Own = subnets[rank];
            Router.NoteLocalChange();
            HelloSoon();
        }
    }

    /// <summary>Section 8.2: OSPFv2 knows a neighbor on a broadcast link by its address, and all else by router ID.</summary>
    public OspfNeighbor? FindNeighbor(RouterId routerId, IpAddress source)
    {
        var goesByAddress = Router.Dialect.IsV2 && IsBroadcast;
        foreach (var neighbor in Neighbors)
        {
            if (neighbor.RouterId == routerId && (!goesByAddress || neighbor.Address == source))
            {
                return neighbor;
            }
        }

        return null;
    }

    /// <summary>What an OSPFv3 router says about its interface on this link.</summary>
    public LinkLsa? FindLinkLsa(RouterId router, uint interfaceId)
    {
        var lsa = Lsas.GetValueOrDefault(new LsaKey(Ospfv3Dialect.LinkType, interfaceId, router));
        return lsa is { IsFlushed: false } ? lsa.Body as LinkLsa : null;
    }

    public void HelloSoon() => helloAt = Deadline.Earliest(helloAt, helloSentAt + Timing.PromptHello);

    public void NeighborChange()
    {
        if (IsBroadcast && !IsWaiting)
        {
            Elect();
        }
    }

    /// <summary>The events WaitTimer and BackupSeen.</summary>
    public void EndWaiting()
    {
        waitUntil = Deadline.Never;
        Elect();
    }

    public TimeSpan Poll()
    {
        var nextDeath = DropSilentNeighbors();
        if (waitUntil <= Router.Now)
        {
            EndWaiting();
        }

        if (helloAt <= Router.Now)
        {
            HelloProtocol.Send(this);
            helloSentAt = Router.Now;
            helloAt = Router.Now + Settings.Hello;
        }

        return Deadline.Earliest(nextDeath, Deadline.Earliest(helloAt, waitUntil));
    }

    /// <summary>Returns when the next neighbor's dead interval ends.</summary>
    private TimeSpan DropSilentNeighbors()
    {
        var next = Deadline.Never;
        for (var i = Neighbors.Count - 1; i >= 0; i--)
        {
            if (Neighbors[i].DeadAt <= Router.Now)
            {
                Neighbors[i].Kill("no hello within the dead interval");
            }
            else
            {
                next = Deadline.Earliest(next, Neighbors[i].DeadAt);
            }
        }

        return next;
    }

    private void Elect()
    {
        var self = new ElectionCandidate(ElectionId, Router.Id, Settings.Priority, Designated, Backup);
        var others = Neighbors.Where(neighbor => neighbor.State >= NeighborState.TwoWay).Select(neighbor => neighbor.Candidacy);
        var elected = Election.Run(self, [.. others]);
        if (elected.Designated == Designated && elected.Backup == Backup)
        {
            return;
        }

        Designated = elected.Designated;
        Backup = elected.Backup;
        Router.Journal.Inform($"{Settings.Name}: designated router {LsaBody.Dotted(Designated)}, backup {LsaBody.Dotted(Backup)}");

        // Neighbors must hear the result before a Database Description packet that follows from it.
        HelloProtocol.Send(this);
        foreach (var neighbor in Neighbors)
        {
            neighbor.ReviewAdjacency();
        }

        Router.NoteLocalChange();
    }
}
