using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>A Link TLV. The ends are named as in <see cref="RouterLink"/>; a near end of 0 was not given.</summary>
internal readonly record struct TeLink(RouterLink Link, BitRate? Capacity, BitRate? Load, BitRate? Unreserved)
{
    /// <summary>What is unreserved on an idle link; the capacity unless given. It is written, but not read.</summary>
    public BitRate? Reservable { get; init; }

    public TimeSpan? Delay { get; init; }

    public bool IsAvoided { get; init; }

    public override string ToString() =>
        $"to {LsaBody.Dotted(Link.FarRouter == 0 ? Link.FarInterface : Link.FarRouter)} capacity {Capacity?.ToString() ?? "unknown"} load {Load?.ToString() ?? "unknown"}"
        + (Delay is { } delay ? $" delay {delay.TotalMilliseconds} ms" : "") + (IsAvoided ? " avoided" : "");
}

/// <summary>The TE LSA of RFC 3630 and RFC 5329, with the loads of RFC 7471.</summary>
internal sealed record TrafficEngineeringLsa(TeLink[] Links, IpAddress[] Addresses) : LsaBody
{
    private const int RouterAddressTlv = 1, LinkTlv = 2, RouterIpv6AddressTlv = 3;
    private const int LinkType = 1, LinkId = 2, LocalAddress = 3, RemoteAddress = 4, Metric = 5;
    private const int MaximumBandwidth = 6, MaximumReservable = 7, UnreservedBandwidth = 8, LinkIdentifiers = 11, NeighborId = 18;
    private const int ResidualBandwidth = 31, AvailableBandwidth = 32, UtilizedBandwidth = 33;
    private const int PointToPoint = 1, MultiAccess = 2;
    private const int AdministrativeGroup = 9, LinkDelay = 27;
    private const uint AvoidedGroup = 1u << 31, LongestDelay = 0xFF_FFFF;

    /// <summary>Reads any number of top-level TLVs: the RFC allows one, but FRR sends two.</summary>
    public static LsaBody Read(ReadOnlySpan<byte> body, OspfVersion version)
    {
        var reader = new ByteReader(body);
        List<TeLink> links = [];
        List<IpAddress> addresses = [];
        while (reader.TryTlv(out var type, out var value))
        {
            switch (type)
            {
                case LinkTlv when ReadLink(value, version) is { } link:
                    links.Add(link);
                    break;
                case RouterAddressTlv when value.Rest.Length == 4:
                    addresses.Add(value.V4());
                    break;
                case RouterIpv6AddressTlv when value.Rest.Length == 16:
                    addresses.Add(value.V6());
                    break;
            }
        }

        return reader.Failed ? UninterpretedLsa.Instance : new TrafficEngineeringLsa([.. links], [.. addresses]);
    }

    public static byte[] WriteRouterAddress(IpAddress address)
    {
        var writer = new ByteWriter();
        return writer.U16(address.IsV4 ? RouterAddressTlv : RouterIpv6AddressTlv).U16(address.Size).Address(address).ToArray();
    }

    public static byte[] WriteLink(in TeLink report, IpAddress neighbor, OspfVersion version)
    {
        var (link, writer) = (report.Link, new ByteWriter());
        var start = writer.BeginTlv(LinkTlv);
        writer.U16(LinkType).U16(1).U8(link.ToNetwork ? MultiAccess : PointToPoint).Zeros(3);
        if (version == OspfVersion.V3)
        {
            writer.Tlv(NeighborId, link.FarInterface, link.FarRouter);
        }
        else
        {
            writer.Tlv(LinkId, link.ToNetwork ? link.FarInterface : link.FarRouter);
            if (IsAddress(link.Data))
            {
                writer.Tlv(LocalAddress, link.Data);
                writer.Tlv(RemoteAddress, link.ToNetwork ? 0 : neighbor.V4);
            }
            else
            {
                writer.Tlv(LinkIdentifiers, link.Data, 0);
            }
        }

        writer.Tlv(Metric, link.Cost);
        if (report.IsAvoided)
        {
            writer.Tlv(AdministrativeGroup, AvoidedGroup);
        }

        if (report.Delay is { } delay)
        {
            writer.Tlv(LinkDelay, (uint)Math.Min(Math.Round(delay.TotalMicroseconds), LongestDelay));
        }

        var load = report.Load ?? default;
        if (report.Capacity is { } capacity)
        {
            var reservable = report.Reservable ?? capacity;
            var left = report.Unreserved ?? reservable;
            var (unreserved, reserved) = (FloodedRate.Encode(left), Spare(reservable, left));
            writer.Tlv(MaximumBandwidth, FloodedRate.Encode(capacity));
            writer.Tlv(MaximumReservable, FloodedRate.Encode(reservable));
            writer.Tlv(UnreservedBandwidth, unreserved, unreserved, unreserved, unreserved, unreserved, unreserved, unreserved, unreserved);
            writer.Tlv(ResidualBandwidth, FloodedRate.Encode(Spare(capacity, reserved)));
            writer.Tlv(AvailableBandwidth, FloodedRate.Encode(Spare(capacity, load)));
        }

        writer.Tlv(UtilizedBandwidth, FloodedRate.Encode(load));
        writer.EndTlv(start);
        return writer.ToArray();
    }

    /// <summary>Whether OSPFv2 link data is an address; an unnumbered link has its interface's index there.</summary>
    public static bool IsAddress(uint linkData) => linkData >> 24 != 0;

    public override string ToString() => List(Addresses.Select(address => $"address {address}").Concat(Links.Select(link => link.ToString())));

    private static BitRate Spare(BitRate capacity, BitRate taken) => new(Math.Max(0, capacity.BitsPerSecond - taken.BitsPerSecond));

    private static BitRate? ReadRate(ByteReader value) => value.Rest.Length < 4 ? null : FloodedRate.Decode(value.U32());

    private static TeLink? ReadLink(ByteReader reader, OspfVersion version)
    {
        var (toNetwork, near, farRouter, farInterface) = (false, 0u, 0u, 0u);
        BitRate? capacity = null, load = null, available = null, unreserved = null;
        TimeSpan? delay = null;
        var isAvoided = false;
        var seen = 0UL;
        while (reader.TryTlv(out var type, out var value))
        {
            // Of a repeated sub-TLV only the first counts (RFC 5329, section 4).
            if (type > UtilizedBandwidth || (seen & (1UL << type)) != 0)
            {
                continue;
            }

            seen |= 1UL << type;
            switch (type)
            {
                case LinkType:
                    toNetwork = value.U8() == MultiAccess;
                    break;
                case LinkId when version == OspfVersion.V2:
                    farRouter = value.U32();
                    break;
                case LocalAddress or LinkIdentifiers when version == OspfVersion.V2 && !IsAddress(near):
                    near = value.U32();
                    break;
                case NeighborId when version == OspfVersion.V3:
                    (farInterface, farRouter) = (value.U32(), value.U32());
                    break;
                case MaximumBandwidth:
                    capacity = ReadRate(value) is { BitsPerSecond: >= 1 } rate ? rate : null;
                    break;
                case UnreservedBandwidth:
                    unreserved = ReadRate(value);
                    break;
                case AdministrativeGroup:
                    isAvoided = (value.U32() & AvoidedGroup) != 0;
                    break;
                case LinkDelay when value.Rest.Length == 4:
                    delay = TimeSpan.FromMicroseconds(value.U32() & LongestDelay);
                    break;
                case AvailableBandwidth:
                    available = ReadRate(value);
                    break;
                case UtilizedBandwidth:
                    load = ReadRate(value);
                    break;
            }
        }

        if (toNetwork && version == OspfVersion.V2)
        {
            (farRouter, farInterface) = (0, farRouter);
        }

        load ??= capacity is { } total && available is { } free ? Spare(total, free) : null;
        return reader.Failed ? null : new TeLink(new RouterLink(toNetwork, 0, near, farRouter, farInterface), capacity, load, unreserved) { Delay = delay, IsAvoided = isAvoided };
    }
}
