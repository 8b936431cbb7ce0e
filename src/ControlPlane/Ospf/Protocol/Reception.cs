using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The checks on every packet (RFC 2328, section 8.2; RFC 5340, section 4.2.2).</summary>
internal static class Reception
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

        if (Mismatch(link, source, header) is var (discard, mismatch))
        {
            link.Refusals.Add(discard, header.RouterId, source, mismatch);
            return;
        }

        var neighbor = link.FindNeighbor(header.RouterId, source);
        if (link.Authentication.IsEnabled && neighbor?.AcceptSequence(header.Type, sequence) == false)
        {
            link.Refusals.Add(OspfDiscard.Replay, header.RouterId, source, "a replayed packet: its sequence number is not new");
            return;
        }

        var body = new ByteReader(payload[router.Dialect.HeaderSize..header.Length]);
        if (header.Type == PacketType.Hello)
        {
            HelloProtocol.Receive(link, header.RouterId, source, body)?.AcceptSequence(header.Type, sequence);
        }
        else if (Dispatch(neighbor, header.Type, body) is { } failure)
        {
            router.Journal.Count(failure);
        }
    }

    private static OspfDiscard? Screen(OspfInterface link, IpAddress source, IpAddress destination, in PacketHeader header, ReadOnlySpan<byte> payload)
    {
        var dialect = link.Router.Dialect;
        var isForUs = destination == dialect.AllRouters || link.HasAddress(destination)
            || (destination == dialect.AllDesignatedRouters && link.Role is LinkRole.DesignatedRouter or LinkRole.Backup);
        var isFromNeighbor = source.IsV4 == dialect.IsV2 && (dialect.IsV2 || source.IsLinkLocal)
            && !source.IsUnspecified && !source.IsMulticast && source != link.Settings.Address;
        return payload.Length < dialect.HeaderSize ? OspfDiscard.Malformed
            : header.Version != (int)dialect.Version ? OspfDiscard.WrongVersion
            : header.Length < dialect.HeaderSize || header.Length > payload.Length || header.RouterId == 0 ? OspfDiscard.Malformed
            : header.Type is < PacketType.Hello or > PacketType.LinkStateAcknowledgment ? OspfDiscard.Malformed
            : !isForUs || !isFromNeighbor ? OspfDiscard.WrongAddress
            : !dialect.IsV2 && payload[Ospfv3Dialect.InstanceOffset] != 0 ? OspfDiscard.WrongInstance
            : null;
    }

    // Where a signaling block follows an OSPFv3 packet, some routers include it in the checksum and some do not.
    private static bool HasGoodChecksum(Dialect dialect, IpAddress source, IpAddress destination, in PacketHeader header, ReadOnlySpan<byte> payload) =>
        dialect.PacketChecksum(payload[..header.Length], source, destination) == 0
        || (!dialect.IsV2 && payload.Length <= ushort.MaxValue && dialect.PacketChecksum(payload, source, destination) == 0);

    private static (OspfDiscard, string)? Mismatch(OspfInterface link, IpAddress source, in PacketHeader header)
    {
        var router = link.Router;
        return header.RouterId == router.Id ? (OspfDiscard.OwnRouterId, "it has our router ID")
            : header.Area != router.Settings.Area
                ? (OspfDiscard.WrongArea, $"area mismatch: it is in {LsaBody.Dotted(header.Area)}, we are in {LsaBody.Dotted(router.Settings.Area)}")
            : router.Dialect.IsV2 && link.IsBroadcast && !link.Subnet.Contains(source) ? (OspfDiscard.WrongAddress, $"its address is outside {link.Subnet}")
            : null;
    }

    private static OspfDiscard? Dispatch(OspfNeighbor? neighbor, PacketType type, ByteReader body)
    {
        if (neighbor is not null && type == PacketType.DatabaseDescription)
        {
            return DatabaseExchange.Receive(neighbor, body);
        }

        if (neighbor is not { State: >= NeighborState.Exchange })
        {
            return OspfDiscard.NoAdjacency;
        }

        var flooding = neighbor.Link.Router.Flooding;
        return type switch
        {
            PacketType.LinkStateRequest => RequestList.Answer(neighbor, body),
            PacketType.LinkStateUpdate => flooding.ReceiveUpdate(neighbor, body),
            _ => neighbor.Retransmissions.ReceiveAcknowledgment(body),
        };
    }
}
