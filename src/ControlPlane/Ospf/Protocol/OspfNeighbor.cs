using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>A neighbor and its state machine (RFC 2328, section 10.3).</summary>
internal sealed class OspfNeighbor
{
    private readonly ulong[] sequences = new ulong[(int)PacketType.LinkStateAcknowledgment + 1];
    private Hello lastHello;

    public OspfNeighbor(OspfInterface link, RouterId routerId, IpAddress address)
    {
        Link = link;
        RouterId = routerId;
        Address = address;
        Since = link.Router.Now;
        Retransmissions = new RetransmissionList(this);
    }

    public OspfInterface Link { get; }

    public RouterId RouterId { get; }

    public IpAddress Address { get; private set; }

    public NeighborState State { get; private set; } = NeighborState.Init;

    public TimeSpan Since { get; private set; }

    public TimeSpan DeadAt { get; private set; }

    /// <summary>What keeps the adjacency from forming.</summary>
    public string? Problem { get; private set; }

    /// <summary>Present from state ExStart on.</summary>
    public DatabaseExchange? Exchange { get; private set; }

    public RetransmissionList Retransmissions { get; }

    /// <summary>Its opening of an exchange that came before our election was over; it may not repeat that for seconds.</summary>
    public Description? EarlyOpening { get; set; }

    /// <summary>Its OSPFv3 interface ID.</summary>
    public uint InterfaceId => lastHello.Link;

    public ElectionCandidate Candidacy => new(ElectionId, RouterId, lastHello.Priority, lastHello.Designated, lastHello.Backup);

    public LinkRole Role => Link.RoleOf(ElectionId);

    /// <summary>Where packets for it alone go. On a point-to-point link multicast spares address resolution (section 8.1).</summary>
    public IpAddress Destination => Link.IsBroadcast ? Address : Router.Dialect.AllRouters;

    private OspfRouter Router => Link.Router;

    private uint ElectionId => Router.Dialect.IsV2 ? Address.V4 : RouterId.Value;

    // Section 10.4.
    private bool ShouldBeAdjacent => Link.Role != LinkRole.Other || Role != LinkRole.Other;

    public bool Awaits(Lsa lsa) => Retransmissions.Contains(lsa);

    /// <summary>
    /// OSPFv2's numbers must not fall (appendix D.5.2); OSPFv3's must rise, for each packet type (RFC 7166, section 4.1).
    /// </summary>
    public bool IsReplay(PacketType type, ulong sequence)
    {
        var last = LastSequence(type);
        var mayRepeat = Router.Dialect.IsV2 || last == 0;
        return mayRepeat ? sequence < last : sequence <= last;
    }

    public void NoteSequence(PacketType type, ulong sequence) => LastSequence(type) = Math.Max(LastSequence(type), sequence);

    public void HelloReceived(IpAddress source, in Hello hello)
    {
        if (State == NeighborState.Full && (source != Address || hello.Link != lastHello.Link))
        {
            Router.NoteLocalChange();
        }

        Address = source;
        lastHello = hello;
        DeadAt = Router.Now + Link.Settings.Dead;
    }

    public void OneWayReceived()
    {
        if (State >= NeighborState.TwoWay)
        {
            MoveTo(NeighborState.Init, "its hello no longer lists us");
            Link.HelloSoon();
            Link.NeighborChange();
        }
    }

    public void TwoWayReceived()
    {
        if (State == NeighborState.Init)
        {
            MoveTo(NeighborState.TwoWay);
            Link.NeighborChange();
            ReviewAdjacency();
        }
    }

    /// <summary>The event AdjOK?.</summary>
    public void ReviewAdjacency()
    {
        if (State == NeighborState.TwoWay && ShouldBeAdjacent)
        {
            StartExchange(null);
        }
        else if (State > NeighborState.TwoWay && !ShouldBeAdjacent)
        {
            MoveTo(NeighborState.TwoWay, "neither of us is designated router or backup");
        }
    }

    /// <summary>Begins an adjacency, or begins it anew after SeqNumberMismatch or BadLSReq.</summary>
    public void StartExchange(string? reason)
    {
        var opening = EarlyOpening;
        MoveTo(NeighborState.ExStart, reason);
        Exchange = new DatabaseExchange(this);
        if (opening is { } early && RouterId > Router.Id)
        {
            Exchange.Negotiate(early, []);
        }
    }

    public void Kill(string reason)
    {
        MoveTo(NeighborState.Down, reason);
        Link.Neighbors.Remove(this);
        Link.NeighborChange();
    }

    public void Report(string? problem)
    {
        if (problem is not null && problem != Problem)
        {
            Router.Journal.Warn($"{this}: {problem}", Router.Now);
        }

        Problem = problem;
    }

    public void MoveTo(NeighborState state, string? reason = null)
    {
        var before = State;
        State = state;
        Since = Router.Now;
        EarlyOpening = null;
        if (state <= NeighborState.ExStart)
        {
            Exchange = null;
            Retransmissions.Clear();
        }

        if (state == NeighborState.Full)
        {
            Problem = null;
            Router.Journal.Inform($"{this} is Full");
        }
        else if (before == NeighborState.Full)
        {
            Router.Journal.Inform($"{this} fell from Full to {state}: {reason}");
        }
        else if (reason is not null && before >= NeighborState.ExStart)
        {
            Router.Journal.Warn($"{this} fell from {before} to {state}: {reason}", Router.Now);
        }

        if (before == NeighborState.Full || state == NeighborState.Full)
        {
            Router.NoteLocalChange();
        }
    }

    public override string ToString() => $"{Link.Settings.Name}: neighbor {RouterId}";

    private ref ulong LastSequence(PacketType type) => ref sequences[Router.Dialect.IsV2 ? 0 : (int)type];
}
