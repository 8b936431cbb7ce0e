using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The formats of RFC 5340, appendix A.</summary>
internal sealed class Ospfv3Dialect : Dialect
{
    public const ushort RouterType = 0x2001, NetworkType = 0x2002, ExternalType = 0x4005, LinkType = 0x0008, IntraAreaPrefixType = 0x2009;
    public const ushort TrafficEngineeringType = 0xA00A, RouterInformationType = 0xA00C;
    public const int InstanceOffset = 14, AuthenticationTrailerBit = 0x400;

    private const ushort InterAreaPrefixType = 0x2003, InterAreaRouterType = 0x2004, DomainRouterInformationType = 0xC00C;

    // Area scope, flooded where unknown, and the first experimental function code (RFC 7770, section 5.2).
    private const ushort DemandsType = 0xBFF0;
    private const int FloodIfUnknown = 0x8000;
    private const int V6Bit = 0x01, RouterBit = 0x10;
    private const int OwnOptions = V6Bit | ExternalRouting | RouterBit;
    private const int PointToPointLink = 1, TransitLink = 2, VirtualLink = 4;
    private const int NoUnicast = 0x01, LocalAddress = 0x02;
    private const int HasForwardingAddress = 0x02, Type2Metric = 0x04;

    public override OspfVersion Version => OspfVersion.V3;

    public override int HeaderSize => 16;

    public override IpAddress AllRouters { get; } = IpAddress.Parse("ff02::5");

    public override IpAddress AllDesignatedRouters { get; } = IpAddress.Parse("ff02::6");

    public static byte[] Write(RouterLsa lsa)
    {
        var writer = new ByteWriter().U8((int)lsa.Flags).U24(OwnOptions);
        foreach (var link in lsa.Links)
        {
            writer.U8(link.ToNetwork ? TransitLink : PointToPointLink).U8(0).U16(link.Cost).U32(link.Data).U32(link.FarInterface).U32(link.FarRouter);
        }

        return writer.ToArray();
    }

    public static byte[] WriteNetwork(int options, IEnumerable<uint> routers) => new ByteWriter().U8(0).U24(options | OwnOptions).Words(routers).ToArray();

    public static byte[] WriteLink(byte priority, IpAddress linkLocal, AreaPrefix[] prefixes) =>
        Write(new ByteWriter().U8(priority).U24(OwnOptions).Address(linkLocal).U32((uint)prefixes.Length), prefixes);

    public static byte[] Write(IntraAreaPrefixLsa lsa, uint router) =>
        Write(new ByteWriter().U16(lsa.Prefixes.Length).U16(lsa.Network is null ? RouterType : NetworkType).U32(lsa.Network ?? 0).U32(router), lsa.Prefixes);

    public static byte[] Write(ExternalPrefix route) =>
        Write(new ByteWriter().U8(route.IsType2 ? Type2Metric : 0).U24(route.Metric), [new AreaPrefix(route.Prefix.Network, 0)]);

    public override ushort PacketChecksum(ReadOnlySpan<byte> packet, IpAddress source, IpAddress destination) =>
        Checksum.Finish(Checksum.PseudoHeader(source, destination, IpProtocol.Ospf, packet.Length) + Checksum.Sum(packet));

    public override int Options(PacketType type, bool authenticated) => OwnOptions | (authenticated ? AuthenticationTrailerBit : 0);

    public override Hello ReadHello(ref ByteReader reader) => new(
        Link: reader.U32(), Priority: reader.U8(), Options: reader.U24(), Interval: reader.U16(), Dead: reader.U16(),
        Designated: reader.U32(), Backup: reader.U32(), Neighbors: reader.Words());

    public override void Write(ByteWriter writer, in Hello hello) =>
        writer.U32(hello.Link).U8(hello.Priority).U24(hello.Options).U16(hello.Interval).U16((int)hello.Dead)
            .U32(hello.Designated).U32(hello.Backup).Words(hello.Neighbors);

    public override Description ReadDescription(ref ByteReader reader) => new(
        Options: Low24(ref reader), Mtu: reader.U16(), Flags: (DescriptionFlags)reader.U16() & DescriptionFlags.All, Sequence: reader.U32());

    public override void Write(ByteWriter writer, in Description description) =>
        writer.U32((uint)description.Options).U16(description.Mtu).U16((int)description.Flags).U32(description.Sequence);

    // Appendix A.4.2.1: an unknown type without the U bit stays on its link.
    public override LsaScope ScopeOf(ushort type) => ((type >> 13) & 3) switch
    {
        3 => LsaScope.None,
        0 => LsaScope.Link,
        _ when (type & FloodIfUnknown) == 0 && KnownName(type) is null => LsaScope.Link,
        1 => LsaScope.Area,
        _ => LsaScope.Domain,
    };

    public override bool Accepts(int options, ushort type) => true;

    public override string NameOf(LsaKey key) => KnownName(key.Type) ?? "unknown";

    public override LsaKey DemandKey(uint router, int part) => new(DemandsType, (uint)part, router);

    protected override LsaBody? ReadBody(LsaKey key, ref ByteReader reader) => key.Type switch
    {
        RouterType => ReadRouter(ref reader),
        NetworkType => ReadNetwork(ref reader),
        InterAreaPrefixType => ReadInterAreaPrefix(ref reader),
        InterAreaRouterType => ReadInterAreaRouter(ref reader),
        ExternalType => ReadExternal(ref reader),
        LinkType => new LinkLsa(Low24(ref reader), reader.V6(), ReadPrefixes(reader.U32(), ref reader)),
        IntraAreaPrefixType => ReadIntraAreaPrefix(key, ref reader),
        TrafficEngineeringType => TrafficEngineeringLsa.Read(reader.Rest, Version),
        RouterInformationType or DomainRouterInformationType => RouterInformationLsa.Read(reader.Rest, Version),
        DemandsType => DemandLsa.Read(key.Id, reader.Rest),
        _ => UninterpretedLsa.Instance,
    };

    private static string? KnownName(ushort type) => type switch
    {
        RouterType => "router",
        NetworkType => "network",
        InterAreaPrefixType => "inter-area-prefix",
        InterAreaRouterType => "inter-area-router",
        ExternalType => "external",
        LinkType => "link",
        IntraAreaPrefixType => "intra-area-prefix",
        TrafficEngineeringType => "traffic-engineering",
        RouterInformationType or DomainRouterInformationType => "router-information",
        DemandsType => "demands",
        _ => null,
    };

    private static int Low24(ref ByteReader reader) => (int)(reader.U32() & 0xFFFFFF);

    private static int PrefixSize(int length) => (length + 31) / 32 * 4;

    private static byte[] Write(ByteWriter writer, AreaPrefix[] prefixes)
    {
        Span<byte> address = stackalloc byte[16];
        foreach (var (prefix, cost, isLocal) in prefixes)
        {
            prefix.Address.Write(address);
            writer.U8(prefix.Length).U8(isLocal ? LocalAddress : 0).U16(cost).Bytes(address[..PrefixSize(prefix.Length)]);
        }

        return writer.ToArray();
    }

    /// <summary>Appendix A.4.1. Null for a prefix that is not for unicast routing.</summary>
    private static AreaPrefix? ReadPrefix(ref ByteReader reader)
    {
        var (length, options, cost) = (reader.U8(), reader.U8(), reader.U16());
        var address = reader.V6(PrefixSize(length));
        return reader.Failed || (options & NoUnicast) != 0 || address.IsV4 || address.IsLinkLocal || address.IsMulticast
            ? null
            : new AreaPrefix(new IpPrefix(address, length).Network, cost, length == 128 && ((options & LocalAddress) != 0 || cost == 0));
    }

    private static AreaPrefix[] ReadPrefixes(uint count, ref ByteReader reader)
    {
        List<AreaPrefix> prefixes = [];
        for (; count > 0 && !reader.Failed; count--)
        {
            if (ReadPrefix(ref reader) is { } prefix)
            {
                prefixes.Add(prefix);
            }
        }

        return [.. prefixes];
    }

    private static RouterLsa ReadRouter(ref ByteReader reader)
    {
        var (flags, options) = ((RouterFlags)reader.U8(), reader.U24());
        List<RouterLink> links = [];
        while (reader.HasMore)
        {
            var type = reader.U16() >> 8;
            var link = new RouterLink(type == TransitLink, reader.U16(), reader.U32(), FarInterface: reader.U32(), FarRouter: reader.U32());

            // Without the V6 bit a router takes no part in IPv6 routing (appendix A.2).
            if (type is PointToPointLink or TransitLink or VirtualLink && (options & V6Bit) != 0)
            {
                links.Add(link);
            }
        }

        return new RouterLsa(flags, (options & RouterBit) != 0, [.. links], []);
    }

    private static NetworkLsa ReadNetwork(ref ByteReader reader)
    {
        reader.Take(4);
        return new NetworkLsa(null, reader.Words());
    }

    private static LsaBody ReadInterAreaPrefix(ref ByteReader reader)
    {
        var metric = Low24(ref reader);
        return ReadPrefix(ref reader) is { } entry ? new SummaryLsa(entry.Prefix, metric) : UninterpretedLsa.Instance;
    }

    private static BoundaryRouterLsa ReadInterAreaRouter(ref ByteReader reader)
    {
        reader.Take(4);
        return new BoundaryRouterLsa(Metric: Low24(ref reader), Router: reader.U32());
    }

    private static LsaBody ReadExternal(ref ByteReader reader)
    {
        var (flags, metric) = (reader.U8(), reader.U24());
        return ReadPrefix(ref reader) is { } entry
            ? new ExternalLsa(entry.Prefix, metric, (flags & Type2Metric) != 0, (flags & HasForwardingAddress) != 0 ? reader.V6() : default)
            : UninterpretedLsa.Instance;
    }

    private static LsaBody ReadIntraAreaPrefix(LsaKey key, ref ByteReader reader)
    {
        var (count, type, id, router) = (reader.U16(), reader.U16(), reader.U32(), reader.U32());
        var prefixes = ReadPrefixes(count, ref reader);
        return router == key.Router && type is RouterType or NetworkType
            ? new IntraAreaPrefixLsa(type == NetworkType ? id : null, prefixes)
            : UninterpretedLsa.Instance;
    }
}
