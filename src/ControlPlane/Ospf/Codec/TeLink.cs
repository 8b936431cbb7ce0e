using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>
/// The sub-TLVs of a TE LSA's Link TLV, with the loads and the delay of RFC 7471. The ends are named as in
/// <see cref="RouterLink"/>; a near end of 0 was not given.
/// </summary>
internal readonly record struct TeLink(RouterLink Link, BitRate? Capacity, BitRate? Load, BitRate? Unreserved)
{
    private const int LinkType = 1;
    private const int LinkId = 2;
    private const int LocalAddress = 3;
    private const int RemoteAddress = 4;
    private const int Metric = 5;
    private const int MaximumBandwidth = 6;
    private const int MaximumReservable = 7;
    private const int UnreservedBandwidth = 8;
    private const int AdministrativeGroup = 9;
    private const int LinkIdentifiers = 11;
    private const int NeighborId = 18;
    private const int LinkDelay = 27;
    private const int ResidualBandwidth = 31;
    private const int AvailableBandwidth = 32;
    private const int UtilizedBandwidth = 33;

    private const int PointToPoint = 1;
    private const int MultiAccess = 2;
    private const int Priorities = 8;
    private const uint AvoidedGroup = 1u << 31;
    private const uint MostMicroseconds = 0xFF_FFFF;

    /// <summary>What is unreserved on an idle link; the capacity unless given. It is written, but not read.</summary>
    public BitRate? Reservable { get; init; }

    public TimeSpan? Delay { get; init; }

    public bool IsAvoided { get; init; }

    /// <summary>Null if the sub-TLVs do not fit the TLV.</summary>
    public static TeLink? Read(ByteReader reader, OspfVersion version)
    {
        var report = default(TeLink);
        BitRate? available = null;
        var seen = 0UL;
        while (reader.TryTlv(out var type, out var value))
        {
            // Of a repeated sub-TLV only the first counts (RFC 5329, section 4).
            if (type > UtilizedBandwidth || (seen & (1UL << type)) != 0)
            {
                continue;
            }

            seen |= 1UL << type;
            if (type == AvailableBandwidth)
            {
                available = ReadRate(value);
            }
            else
            {
                report = report.With(type, value, version);
            }
        }

        if (report is { Load: null, Capacity: { } capacity } && available is { } free)
        {
            report = report with { Load = Spare(capacity, free) };
        }

        // OSPFv2's Link ID names a network by its designated router's address.
        if (version == OspfVersion.V2 && report.Link is { ToNetwork: true } link)
        {
            report = report with { Link = link with { FarRouter = default, FarInterface = link.FarRouter.Value } };
        }

        return reader.Failed ? null : report;
    }

    public void Write(ByteWriter writer, IpAddress neighbor, OspfVersion version)
    {
        WriteEnds(writer, neighbor, version);
        writer.Tlv(Metric, Link.Cost);
        if (IsAvoided)
        {
            writer.Tlv(AdministrativeGroup, AvoidedGroup);
        }

        if (Delay is { } delay)
        {
            writer.Tlv(LinkDelay, (uint)Math.Min(Math.Round(delay.TotalMicroseconds), MostMicroseconds));
        }

        var load = Load ?? default;
        if (Capacity is { } capacity)
        {
            WriteBandwidths(writer, capacity, load);
        }

        writer.Tlv(UtilizedBandwidth, FloodedRate.Encode(load));
    }

    public override string ToString()
    {
        var rates = $"capacity {Capacity?.ToString() ?? "unknown"} load {Load?.ToString() ?? "unknown"}";
        var delay = Delay is null ? "" : $" delay {Delay.Value.TotalMilliseconds} ms";
        return $"to {Link.FarEnd} {rates}{delay}{(IsAvoided ? " avoided" : "")}";
    }

    private static BitRate Spare(BitRate capacity, BitRate taken) => new(Math.Max(0, capacity.BitsPerSecond - taken.BitsPerSecond));

    private static BitRate? ReadRate(ByteReader value) => value.Rest.Length < 4 ? null : FloodedRate.Decode(value.U32());

    /// <summary>This report with what one sub-TLV adds to it.</summary>
    private TeLink With(int type, ByteReader value, OspfVersion version)
    {
        var isV2 = version == OspfVersion.V2;
        return type switch
        {
            LinkType => this with { Link = Link with { ToNetwork = value.U8() == MultiAccess } },
            LinkId when isV2 => this with { Link = Link with { FarRouter = value.Id() } },
            LocalAddress or LinkIdentifiers when isV2 && !Link.IsNumbered => this with { Link = Link with { Data = value.U32() } },
            NeighborId when !isV2 => this with { Link = Link with { FarInterface = value.U32(), FarRouter = value.Id() } },
            MaximumBandwidth when ReadRate(value) is { BitsPerSecond: >= 1 } capacity => this with { Capacity = capacity },
            UnreservedBandwidth => this with { Unreserved = ReadRate(value) },
            UtilizedBandwidth => this with { Load = ReadRate(value) },
            AdministrativeGroup => this with { IsAvoided = (value.U32() & AvoidedGroup) != 0 },
            LinkDelay when value.Rest.Length == 4 => this with { Delay = TimeSpan.FromMicroseconds(value.Low24()) },
            _ => this,
        };
    }

    private void WriteEnds(ByteWriter writer, IpAddress neighbor, OspfVersion version)
    {
        var start = writer.BeginTlv(LinkType);
        writer.U8(Link.ToNetwork ? MultiAccess : PointToPoint);
        writer.EndTlv(start);
        if (version == OspfVersion.V3)
        {
            writer.Tlv(NeighborId, Link.FarInterface, Link.FarRouter.Value);
            return;
        }

        writer.Tlv(LinkId, Link.Ospfv2LinkId);
        if (Link.IsNumbered)
        {
            writer.Tlv(LocalAddress, Link.Data);
            writer.Tlv(RemoteAddress, Link.ToNetwork ? 0 : neighbor.V4);
        }
        else
        {
            writer.Tlv(LinkIdentifiers, Link.Data, 0);
        }
    }

    private void WriteBandwidths(ByteWriter writer, BitRate capacity, BitRate load)
    {
        var reservable = Reservable ?? capacity;
        var unreserved = Unreserved ?? reservable;
        var reserved = Spare(reservable, unreserved);
        Span<uint> atEachPriority = stackalloc uint[Priorities];
        atEachPriority.Fill(FloodedRate.Encode(unreserved));
        writer.Tlv(MaximumBandwidth, FloodedRate.Encode(capacity));
        writer.Tlv(MaximumReservable, FloodedRate.Encode(reservable));
        writer.Tlv(UnreservedBandwidth, atEachPriority);
        writer.Tlv(ResidualBandwidth, FloodedRate.Encode(Spare(capacity, reserved)));
        writer.Tlv(AvailableBandwidth, FloodedRate.Encode(Spare(capacity, load)));
    }
}
