using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>One attempt to compare databases with a neighbor (RFC 2328, sections 10.6 and 10.8).</summary>
internal sealed class DatabaseExchange
{
    private readonly OspfNeighbor neighbor;
    private readonly Queue<LsaKey> summary = [];
    private readonly ByteWriter sentHeaders = new();
    private bool isMaster = true;
    private uint sequence;
    private uint firstSequence;
    private Description sent;
    private Description? received;
    private Description? theirOpening;
    private TimeSpan sentAt;
    private TimeSpan resendAt;
    private TimeSpan progressAt;

    public DatabaseExchange(OspfNeighbor neighbor)
    {
        this.neighbor = neighbor;
        sequence = Router.Transmitter.NextExchangeSequence();
        Requests = new RequestList(neighbor);
        sent = Describe(DescriptionFlags.All);
        Send();
    }

    public RequestList Requests { get; }

    /// <summary>The neighbor's options.</summary>
    public int Options { get; private set; }

    private OspfInterface Link => neighbor.Link;

    private OspfRouter Router => Link.Router;

    public static OspfDiscard? Receive(OspfNeighbor neighbor, ByteReader body)
    {
        var description = neighbor.Link.Router.Dialect.ReadDescription(ref body);
        if (body.Failed || body.Rest.Length % LsaHeader.Size != 0)
        {
            return OspfDiscard.Malformed;
        }

        // The side with the smaller MTU refuses, but an operator may be looking at either.
        var mtu = neighbor.Link.Mtu;
        var differs = description.Mtu != 0 && description.Mtu != mtu && (neighbor.State != NeighborState.Full || description.Mtu > mtu);
        neighbor.Report(differs ? $"MTU mismatch: its MTU is {description.Mtu}, ours is {mtu}" : null);
        if (description.Mtu > mtu)
        {
            return OspfDiscard.MtuMismatch;
        }

        neighbor.TwoWayReceived();
        if (neighbor.Exchange is not { } exchange)
        {
            neighbor.EarlyOpening = neighbor.Link.IsWaiting && description.Flags == DescriptionFlags.All ? description : null;
            return OspfDiscard.NoAdjacency;
        }

        if (neighbor.State == NeighborState.ExStart)
        {
            exchange.Negotiate(description, body.Rest);
        }
        else
        {
            exchange.Continue(description, body.Rest);
        }

        return null;
    }

    public TimeSpan Poll()
    {
        // A late copy of an opening can make us the slave of an exchange that is over. The RFC's slave would wait for ever.
        var awaitsMaster = !isMaster && neighbor.State == NeighborState.Exchange;
        var giveUpAt = awaitsMaster ? Deadline.Latest(sentAt + Link.Settings.Dead, sentAt + Timing.SilentMaster) : Deadline.Never;
        if (giveUpAt <= Router.Now)
        {
            neighbor.StartExchange("it stopped describing its database");
            return Router.Now;
        }

        if (resendAt <= Router.Now)
        {
            Send();
        }

        if (neighbor.State == NeighborState.Loading && Requests.IsEmpty)
        {
            neighbor.MoveTo(NeighborState.Full);
        }

        return Deadline.Earliest(Deadline.Earliest(resendAt, giveUpAt), Requests.Poll());
    }

    /// <summary>Settles who is master, in state ExStart.</summary>
    public void Negotiate(in Description description, ReadOnlySpan<byte> headers)
    {
        var isOpening = description.Flags == DescriptionFlags.All && headers.IsEmpty;
        var isAnswer = (description.Flags & ~DescriptionFlags.More) == DescriptionFlags.None && description.Sequence == sequence;
        var outranksUs = neighbor.RouterId > Router.Id;
        if (isOpening && !outranksUs && theirOpening != description)
        {
            // It was not yet ready for our own opening, or would have answered that.
            theirOpening = description;
            Send();
        }

        if (outranksUs ? !isOpening : !isAnswer)
        {
            return;
        }

        isMaster = !outranksUs;
        firstSequence = description.Sequence;
        Options = description.Options;
        neighbor.MoveTo(NeighborState.Exchange);
        ListDatabase();
        Accept(description, headers);
    }

    private void ListDatabase()
    {
        var known = Router.Database.Shared.Concat(Link.Lsas.Values);
        foreach (var lsa in known.Where(lsa => Router.Dialect.Accepts(Options, lsa.Key.Type)))
        {
            if (lsa.IsFlushed)
            {
                neighbor.Retransmissions.Add(lsa);
            }
            else
            {
                summary.Enqueue(lsa.Key);
            }
        }
    }

    private void Continue(in Description description, ReadOnlySpan<byte> headers)
    {
        var expected = isMaster ? sequence : sequence + 1;
        var itsRole = isMaster ? DescriptionFlags.None : DescriptionFlags.Master;
        var isNext = (description.Flags & ~DescriptionFlags.More) == itsRole
            && description.Options == Options
            && description.Sequence == expected;
        if (description == received)
        {
            if (!isMaster)
            {
                Send();
            }
        }
        else if (neighbor.State == NeighborState.Exchange && isNext)
        {
            Accept(description, headers);
        }
        else if (!IsLateCopy(description, expected))
        {
            neighbor.StartExchange("a Database Description packet was out of sequence");
        }
    }

    /// <summary>The RFC forgives a copy of the last packet only. For a short while we forgive copies of earlier ones too.</summary>
    private bool IsLateCopy(in Description description, uint expected) =>
        Router.Now - progressAt < Link.Settings.Retransmit
        && (description == theirOpening || description.Sequence - firstSequence < expected - firstSequence);

    private void Accept(in Description description, ReadOnlySpan<byte> headers)
    {
        received = description;
        progressAt = Router.Now;
        for (; !headers.IsEmpty; headers = headers[LsaHeader.Size..])
        {
            Requests.Consider(LsaHeader.Read(headers, Router.Dialect.Version));
        }

        sequence = isMaster ? sequence + 1 : description.Sequence;

        // The exchange ends with the slave's answer to a packet, once neither side has more.
        var theyAreDone = !description.Flags.HasFlag(DescriptionFlags.More);
        var isDone = isMaster && theyAreDone && !sent.Flags.HasFlag(DescriptionFlags.More);
        if (!isDone)
        {
            SendNext();
            isDone = !isMaster && theyAreDone && !sent.Flags.HasFlag(DescriptionFlags.More);
        }

        if (isDone)
        {
            resendAt = Deadline.Never;
            summary.TrimExcess();
            neighbor.MoveTo(Requests.IsEmpty ? NeighborState.Full : NeighborState.Loading);
        }
    }

    private Description Describe(DescriptionFlags flags)
    {
        var options = Router.Dialect.Options(PacketType.DatabaseDescription, Link.Authentication.IsEnabled);
        return new Description(Link.Mtu, options, flags, sequence);
    }

    private void SendNext()
    {
        const int LargestFixedPart = 12;
        var room = Link.LargestPacket - Router.Dialect.HeaderSize - LargestFixedPart;
        sentHeaders.Clear();
        while (sentHeaders.Length + LsaHeader.Size <= room && summary.TryDequeue(out var key))
        {
            if (Router.Database.Find(key, Link) is { } lsa)
            {
                sentHeaders.U16(lsa.HeaderAt(Router.Now).Age);
                sentHeaders.Bytes(lsa.Bytes.AsSpan(LsaHeader.AgeSize..LsaHeader.Size));
            }
        }

        var role = isMaster ? DescriptionFlags.Master : DescriptionFlags.None;
        sent = Describe(summary.Count > 0 ? role | DescriptionFlags.More : role);
        Send();
    }

    private void Send()
    {
        // Described anew, because the operator may have mended the MTU since.
        var packet = Router.Transmitter.Begin(Link, PacketType.DatabaseDescription);
        Router.Dialect.Write(packet, Describe(sent.Flags) with { Sequence = sent.Sequence });
        packet.Bytes(sentHeaders.Written);
        Router.Transmitter.Send(Link, neighbor.Destination);
        sentAt = Router.Now;
        resendAt = isMaster ? Router.Now + Link.Settings.Retransmit : Deadline.Never;
    }
}
