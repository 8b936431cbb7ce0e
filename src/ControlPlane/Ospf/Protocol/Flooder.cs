using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The flooding procedure (RFC 2328, section 13; RFC 5340, section 4.5).</summary>
internal sealed class Flooder(OspfRouter router)
{
    private readonly ByteWriter directAcknowledgments = new();
    private TimeSpan updatesAt = Deadline.Never;
    private TimeSpan updatesSentAt = Deadline.LongAgo;
    private TimeSpan acknowledgmentsAt = Deadline.Never;
    private TimeSpan fullReportedAt = Deadline.LongAgo;

    public OspfDiscard? ReceiveUpdate(OspfNeighbor sender, ByteReader body)
    {
        directAcknowledgments.Clear();
        var isMalformed = false;
        for (var count = body.U32(); count > 0 && !isMalformed && sender.State >= NeighborState.Exchange; count--)
        {
            var header = LsaHeader.Read(body.Rest, router.Dialect.Version);
            var bytes = body.Take(header.Length);
            isMalformed = bytes.Length < LsaHeader.Size;
            if (!isMalformed)
            {
                Receive(sender, header, bytes);
            }
        }

        router.Transmitter.SendAcknowledgments(sender.Link, sender.Destination, directAcknowledgments.Written);
        return isMalformed || body.Failed ? OspfDiscard.Malformed : null;
    }

    /// <summary>Installs an LSA and floods it (section 13.3). Our own have no sender.</summary>
    public void Spread(Lsa lsa, OspfNeighbor? sender)
    {
        router.Database.Install(lsa);
        var header = lsa.HeaderAt(router.Now);
        var bundling = Timing.LoadBundlingFor(router.Calculation.Topology.Links.Length);
        var sendAt = lsa.Body is TrafficEngineeringLsa or DemandLsa ? updatesSentAt + bundling : router.Now;
        foreach (var link in router.Interfaces)
        {
            if (lsa.Link is not null && lsa.Link != link)
            {
                continue;
            }

            var isNeeded = false;
            foreach (var neighbor in link.Neighbors)
            {
                isNeeded |= Offer(neighbor, lsa, header, sender);
            }

            if (isNeeded && IsOursToSend(link, sender))
            {
                link.Outbox.Add(lsa);
                updatesAt = Deadline.Earliest(updatesAt, sendAt);
            }
        }
    }

    /// <summary>Section 14.1.</summary>
    public void Flush(Lsa lsa) => Spread(lsa.Flushed(router.Now), sender: null);

    public void NoteDatabaseFull()
    {
        router.Journal.Count(OspfDiscard.DatabaseFull);
        if (router.Now - fullReportedAt >= TimeSpan.FromMinutes(1))
        {
            fullReportedAt = router.Now;
            var warning = $"database is full (the limit is {router.Settings.DatabaseLimit} LSAs or 64 MB); routes may be missing";
            router.Journal.Warn(warning, router.Now);
        }
    }

    public TimeSpan Poll()
    {
        if (updatesAt <= router.Now)
        {
            updatesAt = Deadline.Never;
            updatesSentAt = router.Now;
            router.Interfaces.ForEach(link => link.Outbox.SendUpdates());
        }

        if (acknowledgmentsAt <= router.Now)
        {
            acknowledgmentsAt = Deadline.Never;
            router.Interfaces.ForEach(link => link.Outbox.SendAcknowledgments());
        }

        return Deadline.Earliest(updatesAt, acknowledgmentsAt);
    }

    // Section 13.3, steps 3 and 4: on the link that an LSA came from, passing it on is the designated router's job.
    private static bool IsOursToSend(OspfInterface link, OspfNeighbor? sender) =>
        link != sender?.Link || (sender.Role == LinkRole.Other && link.Role != LinkRole.Backup);

    // Section 13.3, step 1. Returns whether the neighbor needs the LSA.
    private bool Offer(OspfNeighbor neighbor, Lsa lsa, in LsaHeader header, OspfNeighbor? sender)
    {
        if (neighbor is not { State: >= NeighborState.Exchange, Exchange: { } exchange })
        {
            return false;
        }

        neighbor.Retransmissions.Remove(lsa.Key);
        var againstRequest = exchange.Requests.Compare(header);
        if (againstRequest >= 0)
        {
            exchange.Requests.Remove(lsa.Key);
        }

        if (againstRequest <= 0 || neighbor == sender || !router.Dialect.Accepts(exchange.Options, lsa.Key.Type))
        {
            return false;
        }

        neighbor.Retransmissions.Add(lsa);
        return true;
    }

    private void Receive(OspfNeighbor sender, in LsaHeader header, ReadOnlySpan<byte> bytes)
    {
        if (!LsaChecksum.IsValid(bytes))
        {
            router.Journal.Count(OspfDiscard.BadLsa);
            return;
        }

        var held = router.Database.Find(header.Key, sender.Link);
        var recency = held is null ? 1 : header.CompareRecency(held.HeaderAt(router.Now));
        if (held is null && header.IsMaxAge && !router.IsExchanging)
        {
            // Step 4 drops it. We keep it for a moment, unflooded, in case it overtook the instance that it flushes.
            directAcknowledgments.Bytes(bytes[..LsaHeader.Size]);
            if (Admit(sender, header, bytes, null) is { } flush)
            {
                router.Database.Install(flush);
            }
        }
        else if (held is null || recency > 0)
        {
            ReceiveNewer(sender, header, bytes, held);
        }
        else if (sender.Exchange?.Requests.Compare(header) is not null)
        {
            sender.StartExchange("it sent an older LSA than it had described");
        }
        else if (recency == 0 && sender.Retransmissions.Remove(header.Key))
        {
            // An implied acknowledgment. Our own copy may now never leave the outbox, so it cannot serve as one in turn.
            AcknowledgeLater(sender.Link, bytes);
        }
        else if (recency == 0)
        {
            directAcknowledgments.Bytes(bytes[..LsaHeader.Size]);
        }
        else
        {
            ReturnNewer(sender, held);
        }
    }

    // Step 8: a neighbor that offers an older instance gets ours, at most once a second.
    private void ReturnNewer(OspfNeighbor sender, Lsa held)
    {
        var isWrapping = held.IsFlushed && held.Sequence == LsaHeader.MaxSequence;
        if (!isWrapping && router.Now - held.ReturnedAt >= Timing.Second && !sender.Awaits(held))
        {
            held.ReturnedAt = router.Now;
            router.Transmitter.SendUpdates(sender.Link, sender.Destination, [held]);
        }
    }

    // Step 5.
    private void ReceiveNewer(OspfNeighbor sender, in LsaHeader header, ReadOnlySpan<byte> bytes, Lsa? held)
    {
        if (held is not null && !held.Arrivals.TryPass(router.Now, Timing.Arrival))
        {
            router.Journal.Count(OspfDiscard.LsaTooSoon);
            return;
        }

        // What we will not keep is acknowledged all the same: asking for it for ever would hold the adjacency down.
        AcknowledgeLater(sender.Link, bytes);
        if (Admit(sender, header, bytes, held) is not { } lsa)
        {
            sender.Exchange?.Requests.Remove(header.Key);
            return;
        }

        // A new neighbor's flush of its own LSA may be a last word from before it restarted, so it is told too.
        var mayPredateRestart = header.IsMaxAge && header.Key.Router == sender.RouterId && router.Now - sender.Since < Timing.Second;
        Spread(lsa, mayPredateRestart ? null : sender);
        router.Origination.Reclaim(lsa);
    }

    /// <summary>Reads an LSA for the database; null if it is malformed or there is no room.</summary>
    private Lsa? Admit(OspfNeighbor sender, in LsaHeader header, ReadOnlySpan<byte> bytes, Lsa? held)
    {
        var isWellFormed = router.Dialect.ScopeOf(header.Key.Type) != LsaScope.None
            && header.Sequence != int.MinValue
            && bytes.Length % 4 == 0;
        var body = isWellFormed ? router.Dialect.ReadBody(header.Key, bytes[LsaHeader.Size..]) : null;

        // Some routers leave the body off an LSA that they flush.
        body ??= isWellFormed && header.IsMaxAge ? UninterpretedLsa.Instance : null;
        if (body is null)
        {
            router.Journal.Count(OspfDiscard.BadLsa);
            return null;
        }

        if (!router.Database.HasRoomFor(header, held))
        {
            NoteDatabaseFull();
            return null;
        }

        return new Lsa(header, bytes.ToArray(), body, router.Database.HolderOf(header.Key, sender.Link), router.Now);
    }

    private void AcknowledgeLater(OspfInterface link, ReadOnlySpan<byte> lsa)
    {
        link.Outbox.Acknowledge(lsa);
        acknowledgmentsAt = Deadline.Earliest(acknowledgmentsAt, router.Now + Timing.AcknowledgmentDelay);
    }
}
