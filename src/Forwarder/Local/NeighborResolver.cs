using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>
/// Finds, confirms and forgets link-layer addresses (RFC 4861, section 7), and does the same for IPv4 with ARP. A scan
/// only ever competes with other unresolved addresses (RFC 6583).
/// </summary>
internal sealed class NeighborResolver(ForwardingState state, LocalSender sender, DuplicateDetector duplicates)
{
    public const int MaxNeighbors = 16_384;
    public const int MaxUnresolved = 512;

    // Each port may have so many however full the table is, so that one link's hosts cannot lock out another link's.
    private const int ReservedForPort = 256;
    private const int MaxProbes = 3;
    private const int MaxWaitingPackets = 64;
    private const int MaxWaitingBytes = 1 << 20;
    private static readonly TimeSpan ReachableTime = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan StaleTime = TimeSpan.FromSeconds(60);
    private static readonly TimeSpan RetransmitTime = TimeSpan.FromSeconds(1);

    private readonly ForwardingTable table = state.Table;
    private readonly Queue<NeighborEntry> unresolved = new();
    private int waitingBytes;
    private TimeSpan nextScan;

    public void Receive(int port, PortSettings settings, in NeighborMessage message, MacAddress from, TimeSpan now)
    {
        if (message.IsAnswer)
        {
            ReceiveAnswer(port, message, now);
            return;
        }

        var isOurs = settings.Owns(message.Target) && !duplicates.IsDuplicate(port, message.Target);
        if (message.Mac.IsUnicast && (isOurs || table.Neighbors.ContainsKey(new(port, message.Source))))
        {
            Learn(new(port, message.Source), message.Mac, isConfirmed: false, now);
        }

        if (isOurs)
        {
            Answer(port, settings, message, message.Mac.IsUnicast ? message.Mac : from);
        }
    }

    public void Learn(NextHop hop, MacAddress mac, bool isConfirmed, TimeSpan now)
    {
        if (state[hop.Port] is not { } port || port.Owns(hop.Address) || hop.Address.IsUnspecified || !mac.IsUnicast)
        {
            return;
        }

        var isOnLink = !port.IsEdge || port.AddressNear(hop.Address) is not null;
        if (isOnLink && HasRoomFor(hop, MaxNeighbors / 2))
        {
            Update(table.NeighborAt(hop), mac, isConfirmed, now);
        }
    }

    /// <summary>Keeps a packet until its next hop is resolved.</summary>
    public void Hold(NextHop hop, ReadOnlySpan<byte> packet, TimeSpan now)
    {
        // Directed broadcasts are not forwarded (RFC 2644), and earn no error (RFC 1812, section 4.3.2.7).
        if (IsBroadcast(hop))
        {
            sender.Drop(Counter.BadAddress);
            return;
        }

        if (!HasRoomFor(hop, MaxNeighbors))
        {
            sender.Drop(Counter.NeighborUnresolved);
            return;
        }

        var neighbor = table.NeighborAt(hop);
        if (neighbor.Mac != default)
        {
            sender.Route(hop.Port, packet);
            return;
        }

        // The newest packet replaces the oldest (section 7.2.2).
        if (neighbor.Waiting.Count == MaxWaitingPackets)
        {
            waitingBytes -= neighbor.Waiting[0].Length;
            neighbor.Waiting.RemoveAt(0);
            sender.Drop(Counter.NeighborUnresolved);
        }

        if (waitingBytes + packet.Length <= MaxWaitingBytes)
        {
            neighbor.Waiting.Add(packet.ToArray());
            waitingBytes += packet.Length;
        }
        else
        {
            sender.Drop(Counter.NeighborUnresolved);
        }

        if (neighbor.Probes == 0)
        {
            Probe(neighbor, now);
            unresolved.Enqueue(neighbor);
        }

        if (unresolved.Count > MaxUnresolved)
        {
            var oldest = unresolved.Dequeue();
            if (oldest.Probes > 0 && oldest.Mac == default)
            {
                Forget(oldest, now);
            }
        }
    }

    public void ForgetPort(int port, TimeSpan now)
    {
        foreach (var neighbor in table.Neighbors.Values.Where(neighbor => neighbor.Hop.Port == port))
        {
            Forget(neighbor, now);
        }
    }

    public TimeSpan Poll(TimeSpan now)
    {
        if (now < nextScan)
        {
            return nextScan;
        }

        nextScan = now + RetransmitTime;
        foreach (var (_, neighbor) in table.Neighbors)
        {
            if (now < neighbor.Deadline)
            {
                continue;
            }

            var isIdle = neighbor.Probes == 0 && !neighbor.IsUsed && now >= neighbor.Deadline + StaleTime;
            if (neighbor.Probes == MaxProbes || isIdle)
            {
                Forget(neighbor, now);
            }
            else if (neighbor.Probes > 0 || neighbor.IsUsed)
            {
                Probe(neighbor, now);
            }
        }

        return nextScan;
    }

    // Section 7.2.4. Only in IPv6 is a probe answered to all.
    private void Answer(int port, PortSettings settings, in NeighborMessage question, MacAddress asker)
    {
        var isToAll = question.IsProbe && !question.Target.IsV4;
        var answer = new NeighborMessage(IsAnswer: true, question.Target, question.Source, question.Target, settings.Mac)
        {
            IsSolicited = !isToAll,
            Overrides = duplicates.IsConfirmed(port, question.Target),
        };
        sender.SendFrame(port, answer.ToFrame(isToAll ? default : asker));
    }

    // Section 7.2.5. An answer that may not override another address only makes that one doubtful.
    private void ReceiveAnswer(int port, in NeighborMessage message, TimeSpan now)
    {
        if (!table.Neighbors.TryGetValue(new(port, message.Target), out var neighbor))
        {
            return;
        }

        var mac = message.Mac == default ? neighbor.Mac : message.Mac;
        if (!mac.IsUnicast)
        {
            return;
        }

        if (message.Overrides || neighbor.Mac == default || neighbor.Mac == mac)
        {
            Update(neighbor, mac, message.IsSolicited, now);
        }
        else if (neighbor.Probes == 0 && neighbor.Deadline > now)
        {
            neighbor.Deadline = now;
        }
    }

    private bool IsBroadcast(NextHop hop)
    {
        if (!hop.Address.IsV4 || state[hop.Port] is not { } port)
        {
            return false;
        }

        // A /31 has no broadcast address (RFC 3021).
        var subnets = port.Addresses.Where(own => own is { IsV4: true, Length: < 31 });
        return subnets.Any(own => hop.Address.V4 == (own.Address.V4 | (uint.MaxValue >> own.Length)));
    }

    private bool HasRoomFor(NextHop hop, int limit) =>
        table.Neighbors.ContainsKey(hop) || table.NeighborsOn(hop.Port) < ReservedForPort || table.Neighbors.Count < limit;

    private void Update(NeighborEntry neighbor, MacAddress mac, bool isConfirmed, TimeSpan now)
    {
        if (isConfirmed || neighbor.Mac != mac)
        {
            neighbor.Restart(isConfirmed ? now + ReachableTime : now);
        }

        neighbor.Mac = mac;
        foreach (var packet in neighbor.Waiting)
        {
            waitingBytes -= packet.Length;
            sender.Route(neighbor.Hop.Port, packet);
        }

        neighbor.Waiting.Clear();
    }

    private void Probe(NeighborEntry neighbor, TimeSpan now)
    {
        var (port, target) = neighbor.Hop;
        neighbor.Probes++;
        neighbor.Deadline = now + RetransmitTime;
        if (state[port] is not { } settings || state.SourceFor(port, target) is not { } source)
        {
            return;
        }

        // A question from a duplicate address would take it from its owner in the neighbor's cache.
        if (duplicates.IsDuplicate(port, source))
        {
            source = target.IsV4 ? IpAddress.Unspecified(v4: true) : settings.LinkLocal;
        }

        sender.SendFrame(port, new NeighborMessage(IsAnswer: false, source, target, target, settings.Mac).ToFrame(neighbor.Mac));
    }

    private void Forget(NeighborEntry neighbor, TimeSpan now)
    {
        neighbor.Mac = default;
        neighbor.Restart(now);
        if (neighbor.Routes == 0)
        {
            table.Remove(neighbor);
        }

        foreach (var packet in neighbor.Waiting)
        {
            waitingBytes -= packet.Length;
            sender.Drop(Counter.NeighborUnresolved);
            sender.SendError(neighbor.Hop.Port, new(packet), IcmpError.AddressUnreachable, 0, now);
        }

        neighbor.Waiting.Clear();
    }
}
