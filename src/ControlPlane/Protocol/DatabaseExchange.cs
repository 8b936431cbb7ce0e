namespace NHubRouter.ControlPlane;

/// <summary>One attempt to compare databases with a neighbor (RFC 2328, sections 10.6 and 10.8).</summary>
internal sealed class DatabaseExchange
{
    private readonly Neighbor _neighbor;
    private readonly Queue<LsaKey> _summary = [];
    private readonly ByteWriter _sentHeaders = new();
    private bool _isMaster = true;
    private uint _sequence, _firstSequence;
    private Description _sent;
    private Description? _received, _theirOpening;
    private TimeSpan _sentAt, _resendAt, _progressAt;

    public DatabaseExchange(Neighbor neighbor)
    {
        _neighbor = neighbor;
        _sequence = Router.Transmitter.NextExchangeSequence();
        Requests = new RequestList(neighbor);
        _sent = Describe(DescriptionFlags.All);
        Send();
    }

    public RequestList Requests { get; }

    /// <summary>The neighbor's options.</summary>
    public int Options { get; private set; }

    private OspfInterface Link => _neighbor.Link;

    private Router Router => Link.Router;

    public static OspfDiscard? Receive(Neighbor neighbor, ByteReader body)
    {
        var description = neighbor.Link.Router.Dialect.ReadDescription(ref body);
        if (body.Failed || body.Rest.Length % LsaHeader.Size != 0)
        {
            return OspfDiscard.Malformed;
        }

        // The side with the smaller MTU refuses, but an operator may be looking at either.
        var mtu = Math.Min(neighbor.Link.Settings.Mtu, ushort.MaxValue);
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
        var giveUpAt = !_isMaster && _neighbor.State == NeighborState.Exchange ? _sentAt + Timing.Max(Link.Settings.Dead, Timing.SilentMaster) : Timing.Never;
        if (giveUpAt <= Router.Now)
        {
            _neighbor.StartExchange("it stopped describing its database");
            return Router.Now;
        }

        if (_resendAt <= Router.Now)
        {
            Send();
        }

        if (_neighbor.State == NeighborState.Loading && Requests.IsEmpty)
        {
            _neighbor.MoveTo(NeighborState.Full);
        }

        return Timing.Min(Timing.Min(_resendAt, giveUpAt), Requests.Poll());
    }

    /// <summary>Settles who is master, in state ExStart.</summary>
    public void Negotiate(in Description description, ReadOnlySpan<byte> headers)
    {
        var isOpening = description.Flags == DescriptionFlags.All && headers.IsEmpty;
        var isAnswer = (description.Flags & ~DescriptionFlags.More) == DescriptionFlags.None && description.Sequence == _sequence;
        var outranksUs = _neighbor.RouterId > Router.Id;
        if (isOpening && !outranksUs && _theirOpening != description)
        {
            // It was not yet ready for our own opening, or would have answered that.
            _theirOpening = description;
            Send();
        }

        if (outranksUs ? !isOpening : !isAnswer)
        {
            return;
        }

        (_isMaster, _firstSequence, Options) = (!outranksUs, description.Sequence, description.Options);
        _neighbor.MoveTo(NeighborState.Exchange);
        foreach (var lsa in Router.Database.Shared.Concat(Link.Lsas.Values).Where(lsa => Router.Dialect.Accepts(Options, lsa.Key.Type)))
        {
            if (lsa.IsFlushed)
            {
                _neighbor.Retransmissions.Add(lsa);
            }
            else
            {
                _summary.Enqueue(lsa.Key);
            }
        }

        Accept(description, headers);
    }

    private void Continue(in Description description, ReadOnlySpan<byte> headers)
    {
        var expected = _isMaster ? _sequence : _sequence + 1;
        var role = _isMaster ? DescriptionFlags.None : DescriptionFlags.Master;
        if (description == _received)
        {
            if (!_isMaster)
            {
                Send();
            }
        }
        else if (_neighbor.State == NeighborState.Exchange && (description.Flags & ~DescriptionFlags.More) == role && description.Sequence == expected)
        {
            Accept(description, headers);
        }
        else if (!IsLateCopy(description, expected))
        {
            _neighbor.StartExchange("a Database Description packet was out of sequence");
        }
    }

    /// <summary>The RFC forgives a copy of the last packet only. For a short while we forgive copies of earlier ones too.</summary>
    private bool IsLateCopy(in Description description, uint expected) =>
        Router.Now - _progressAt < Link.Settings.Retransmit
        && (description == _theirOpening || description.Sequence - _firstSequence < expected - _firstSequence);

    private void Accept(in Description description, ReadOnlySpan<byte> headers)
    {
        (_received, _progressAt) = (description, Router.Now);
        for (; !headers.IsEmpty; headers = headers[LsaHeader.Size..])
        {
            Requests.Consider(LsaHeader.Read(headers, Router.Dialect.Version));
        }

        _sequence = _isMaster ? _sequence + 1 : description.Sequence;
        var theyAreDone = !description.Flags.HasFlag(DescriptionFlags.More);
        var isDone = _isMaster && theyAreDone && !_sent.Flags.HasFlag(DescriptionFlags.More);
        if (!isDone)
        {
            SendNext();
            isDone = !_isMaster && theyAreDone && !_sent.Flags.HasFlag(DescriptionFlags.More);
        }

        if (isDone)
        {
            _resendAt = Timing.Never;
            _summary.TrimExcess();
            _neighbor.MoveTo(Requests.IsEmpty ? NeighborState.Full : NeighborState.Loading);
        }
    }

    private Description Describe(DescriptionFlags flags) => new(
        Math.Min(Link.Settings.Mtu, ushort.MaxValue), Router.Dialect.Options(PacketType.DatabaseDescription, Link.Authentication.IsEnabled), flags, _sequence);

    private void SendNext()
    {
        const int LargestFixedPart = 12;
        var room = Link.LargestPacket - Router.Dialect.HeaderSize - LargestFixedPart;
        _sentHeaders.Clear();
        while (_sentHeaders.Length + LsaHeader.Size <= room && _summary.TryDequeue(out var key))
        {
            if (Router.Database.Find(key, Link) is { } lsa)
            {
                _sentHeaders.U16(lsa.HeaderAt(Router.Now).Age).Bytes(lsa.Bytes.AsSpan(2..LsaHeader.Size));
            }
        }

        _sent = Describe((_isMaster ? DescriptionFlags.Master : 0) | (_summary.Count > 0 ? DescriptionFlags.More : 0));
        Send();
    }

    private void Send()
    {
        // Described anew, because the operator may have mended the MTU since.
        var packet = Router.Transmitter.Begin(Link, PacketType.DatabaseDescription);
        Router.Dialect.Write(packet, Describe(_sent.Flags) with { Sequence = _sent.Sequence });
        packet.Bytes(_sentHeaders.Written);
        Router.Transmitter.Send(Link, _neighbor.Destination);
        _sentAt = Router.Now;
        _resendAt = _isMaster ? Router.Now + Link.Settings.Retransmit : Timing.Never;
    }
}
