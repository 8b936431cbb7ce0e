using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The checks on every packet (RFC 2328, section 8.2; RFC 5340, section 4.2.2).</summary>
internal static class PacketReception
{
    public static void Receive(OspfInterface link, IpAddress source, IpAddress destination, ReadOnlySpan<byte> payload)
    {
        var router = link.Router;
        var header = PacketHeader.Read(payload);
        if (Screen(link, source, destination, header, payload) is { } reason)
        {
            router.Journal.Count(reason);
            return;
        }

        if (link.Authentication.Check(payload, header, source, out var sequence) is { } problem)
        {
            link.Refusals.Add(OspfDiscard.Authentication, header.RouterId, source, problem);
            return;
        }

        if (!link.Authentication.IsEnabled && !HasGoodChecksum(router.Dialect, source, destination, header, payload))
        {
            router.Journal.Count(OspfDiscard.BadChecksum);
            return;
        }

        if (FindMismatch(link, source, header) is var (discard, mismatch))
        {
            link.Refusals.Add(discard, header.RouterId, source, mismatch);
            return;
        }

        var neighbor = link.FindNeighbor(header.RouterId, source);
        if (link.Authentication.IsEnabled && neighbor is not null && neighbor.IsReplay(header.Type, sequence))
        {
            RefuseReplay(neighbor, source);
            return;
        }

        var body = new ByteReader(payload[router.Dialect.HeaderSize..header.Length]);
        if (header.Type == PacketType.Hello)
        {
            neighbor = HelloProtocol.Receive(link, header.RouterId, source, body);
        }
        else if (Dispatch(neighbor, source, header.Type, body) is { } failure)
        {
            router.Journal.Count(failure);
        }

        neighbor?.NoteSequence(header.Type, sequence);
    }

    private static OspfDiscard? Screen(
        OspfInterface link,
        IpAddress source,
        IpAddress destination,
        in PacketHeader header,
        ReadOnlySpan<byte> payload)
    {
        var dialect = link.Router.Dialect;
        if (payload.Length < dialect.HeaderSize)
        {
            return OspfDiscard.Malformed;
        }

        if (header.Version != (int)dialect.Version)
        {
            return OspfDiscard.WrongVersion;
        }

        var hasGoodLength = header.Length >= dialect.HeaderSize && header.Length <= payload.Length;
        var hasKnownType = header.Type is >= PacketType.Hello and <= PacketType.LinkStateAcknowledgment;
        if (!hasGoodLength || !hasKnownType || header.RouterId.IsNone)
        {
            return OspfDiscard.Malformed;
        }

        if (!IsForUs(link, destination) || !CanBeNeighbor(link, source))
        {
            return OspfDiscard.WrongAddress;
        }

        return dialect.IsV2 || payload[Ospfv3Dialect.InstanceOffset] == 0 ? null : OspfDiscard.WrongInstance;
    }

    private static bool IsForUs(OspfInterface link, IpAddress destination)
    {
        var dialect = link.Router.Dialect;
        if (destination == dialect.AllDesignatedRouters)
        {
            return link.Role is LinkRole.DesignatedRouter or LinkRole.Backup;
        }

        return destination == dialect.AllRouters || link.HasAddress(destination);
    }

    private static bool CanBeNeighbor(OspfInterface link, IpAddress source)
    {
        var suitsVersion = link.Router.Dialect.IsV2 ? source.IsV4 : source is { IsV4: false, IsLinkLocal: true };
        return suitsVersion && !source.IsUnspecified && !source.IsMulticast && !link.HasAddress(source);
    }

    // Where a signaling block follows an OSPFv3 packet, some routers include it in the checksum and some do not.
    private static bool HasGoodChecksum(
        Dialect dialect,
        IpAddress source,
        IpAddress destination,
        in PacketHeader header,
        ReadOnlySpan<byte> payload)
    {
        if (dialect.PacketChecksum(payload[..header.Length], source, destination) == 0)
        {
            return true;
        }

        return !dialect.IsV2 && payload.Length <= ushort.MaxValue && dialect.PacketChecksum(payload, source, destination) == 0;
    }

    private static (OspfDiscard Reason, string Problem)? FindMismatch(OspfInterface link, IpAddress source, in PacketHeader header)
    {
        var router = link.Router;
        if (header.RouterId == router.Id)
        {
            return (OspfDiscard.OwnRouterId, "it has our router ID");
        }

        if (header.Area != router.Settings.Area)
        {
            var problem = $"area mismatch: it is in {LsaBody.Dotted(header.Area)}, we are in {LsaBody.Dotted(router.Settings.Area)}";
            return (OspfDiscard.WrongArea, problem);
        }

        if (router.Dialect.IsV2 && link.IsBroadcast && !link.Subnet.Contains(source))
        {
            return (OspfDiscard.WrongAddress, $"its address is outside {link.Subnet}");
        }

        return null;
    }

    // A neighbor may count separately for each of its addresses, so only the one in use is worth a warning.
    private static void RefuseReplay(OspfNeighbor neighbor, IpAddress source)
    {
        if (source == neighbor.Address)
        {
            neighbor.Link.Refusals.Add(OspfDiscard.Replay, neighbor.RouterId, source, "a replayed packet: its sequence number is not new");
        }
        else
        {
            neighbor.Link.Router.Journal.Count(OspfDiscard.Replay);
        }
    }

    private static OspfDiscard? Dispatch(OspfNeighbor? neighbor, IpAddress source, PacketType type, ByteReader body)
    {
        if (neighbor is not null && type == PacketType.DatabaseDescription)
        {
            // BIRD starts an exchange from each of its IPv4 addresses on a point-to-point link, and we can hold only one.
            var isFromSpareAddress = source.IsV4 && source != neighbor.Address;
            return isFromSpareAddress ? OspfDiscard.NoAdjacency : DatabaseExchange.Receive(neighbor, body);
        }

        if (neighbor is not { State: >= NeighborState.Exchange })
        {
            return OspfDiscard.NoAdjacency;
        }

        return type switch
        {
            PacketType.LinkStateRequest => RequestList.Answer(neighbor, body),
            PacketType.LinkStateUpdate => neighbor.Link.Router.Flooding.ReceiveUpdate(neighbor, body),
            _ => neighbor.Retransmissions.ReceiveAcknowledgment(body),
        };
    }
}
