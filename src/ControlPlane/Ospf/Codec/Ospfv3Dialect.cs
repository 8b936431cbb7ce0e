using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The formats of RFC 5340, appendix A.</summary>
internal sealed class Ospfv3Dialect(AreaKind area) : Dialect(area)
{
    public const ushort RouterType = 0x2001;
    public const ushort NetworkType = 0x2002;
    public const ushort InterAreaPrefixType = 0x2003;
    public const ushort InterAreaRouterType = 0x2004;
    public const ushort ExternalType = 0x4005;
    public const ushort NssaType = 0x2007;
    public const ushort LinkType = 0x0008;
    public const ushort IntraAreaPrefixType = 0x2009;
    public const ushort TrafficEngineeringType = 0xA00A;
    public const ushort RouterInformationType = 0xA00C;
    public const ushort ExtendedIntraAreaPrefixType = 0xA029;
    public const ushort DomainRouterInformationType = 0xC00C;

    // Area scope, flooded where unknown, and the first experimental function code (RFC 7770, section 5.2).
    public const ushort DemandsType = 0xBFF0;

    public const int InstanceOffset = 14;
    public const int AuthenticationTrailerBit = 0x400;

    private const int FloodIfUnknownBit = 0x8000;

    // In the options.
    private const int V6Bit = 0x01;
    private const int RouterBit = 0x10;

    // In a prefix's options.
    private const int NoUnicastBit = 0x01;
    private const int LocalAddressBit = 0x02;
    private const int PropagateBit = 0x08;

    // In an external route's flags.
    private const int ForwardingAddressBit = 0x02;
    private const int Type2MetricBit = 0x04;

    private const int PointToPointLink = 1;
    private const int TransitLink = 2;
    private const int VirtualLink = 4;

    public override OspfVersion Version => OspfVersion.V3;

    public override int HeaderSize => 16;

    public override IpAddress AllRouters { get; } = IpAddress.Parse("ff02::5");

    public override IpAddress AllDesignatedRouters { get; } = IpAddress.Parse("ff02::6");

    private int OwnOptions => V6Bit | RouterBit | AreaOptions;

    public static byte[] WriteIntraAreaPrefix(IntraAreaPrefixLsa lsa, RouterId router)
    {
        var writer = new ByteWriter();
        writer.U16(lsa.Prefixes.Length);
        writer.U16(lsa.Network is null ? RouterType : NetworkType);
        writer.U32(lsa.Network ?? 0);
        writer.Id(router);
        WritePrefixes(writer, lsa.Prefixes);
        return writer.ToArray();
    }

    /// <summary>The body of an AS-external-LSA or, in an NSSA, of an NSSA-LSA that the border router is to pass on.</summary>
    public byte[] WriteExternal(ExternalLsa route)
    {
        var hasForwarding = !route.Forwarding.IsUnspecified;
        var writer = new ByteWriter();
        writer.U8((route.IsType2 ? Type2MetricBit : 0) | (hasForwarding ? ForwardingAddressBit : 0));
        writer.U24(route.Metric);
        WritePrefix(writer, route.Prefix, Area == AreaKind.Nssa ? PropagateBit : 0, cost: 0);
        if (hasForwarding)
        {
            writer.Address(route.Forwarding);
        }

        return writer.ToArray();
    }

    public byte[] WriteRouter(RouterLsa lsa)
    {
        var writer = new ByteWriter();
        writer.U8((int)lsa.Flags);
        writer.U24(OwnOptions);
        foreach (var link in lsa.Links)
        {
            writer.U8(link.ToNetwork ? TransitLink : PointToPointLink);
            writer.Zeros(1);
            writer.U16(link.Cost);
            writer.U32(link.Data);
            writer.U32(link.FarInterface);
            writer.Id(link.FarRouter);
        }

        return writer.ToArray();
    }

    public byte[] WriteNetwork(int options, IEnumerable<RouterId> routers) =>
        new ByteWriter().Zeros(1).U24(options | OwnOptions).Ids(routers).ToArray();

    public byte[] WriteLink(byte priority, IpAddress linkLocal, AreaPrefix[] prefixes)
    {
        var writer = new ByteWriter();
        writer.U8(priority);
        writer.U24(OwnOptions);
        writer.Address(linkLocal);
        writer.U32((uint)prefixes.Length);
        WritePrefixes(writer, prefixes);
        return writer.ToArray();
    }

    public override ushort PacketChecksum(ReadOnlySpan<byte> packet, IpAddress source, IpAddress destination) =>
        Checksum.Finish(Checksum.PseudoHeader(source, destination, IpProtocol.Ospf, packet.Length) + Checksum.Sum(packet));

    public override int Options(PacketType type, bool authenticated) => OwnOptions | (authenticated ? AuthenticationTrailerBit : 0);

    public override Hello ReadHello(ref ByteReader reader) => new(
        Link: reader.U32(),
        Priority: reader.U8(),
        Options: reader.U24(),
        Interval: reader.U16(),
        Dead: reader.U16(),
        Designated: reader.U32(),
        Backup: reader.U32(),
        Neighbors: reader.Ids());

    public override void Write(ByteWriter writer, in Hello hello)
    {
        writer.U32(hello.Link);
        writer.U8(hello.Priority);
        writer.U24(hello.Options);
        writer.U16(hello.Interval);
        writer.U16((int)hello.Dead);
        writer.U32(hello.Designated);
        writer.U32(hello.Backup);
        writer.Ids(hello.Neighbors);
    }

    public override Description ReadDescription(ref ByteReader reader) => new(
        Options: reader.Low24(),
        Mtu: reader.U16(),
        Flags: (DescriptionFlags)reader.U16() & DescriptionFlags.All,
        Sequence: reader.U32());

    public override void Write(ByteWriter writer, in Description description)
    {
        writer.U32((uint)description.Options);
        writer.U16(description.Mtu);
        writer.U16((int)description.Flags);
        writer.U32(description.Sequence);
    }

    public override bool IsNssaType(ushort type) => type == NssaType;

    public override bool Accepts(int options, ushort type) => true;

    public override string NameOf(LsaKey key) => KnownName(key.Type) ?? "unknown";

    public override LsaKey RouterInformationKey(RouterId router) => new(RouterInformationType, 0, router);

    public override LsaKey PrefixSidKey(RouterId router) => new(ExtendedIntraAreaPrefixType, 0, router);

    public override LsaKey TrafficEngineeringKey(RouterId router, uint instance) => new(TrafficEngineeringType, instance, router);

    public override LsaKey DemandKey(RouterId router, int part) => new(DemandsType, (uint)part, router);

    // Appendix A.4.2.1: an unknown type without the U bit stays on its link.
    protected override LsaScope ScopeInAnyArea(ushort type)
    {
        var scopeBits = (type >> 13) & 3;
        var staysOnLink = (type & FloodIfUnknownBit) == 0 && KnownName(type) is null;
        return scopeBits switch
        {
            0 => LsaScope.Link,
            1 => staysOnLink ? LsaScope.Link : LsaScope.Area,
            2 => staysOnLink ? LsaScope.Link : LsaScope.Domain,
            _ => LsaScope.None,
        };
    }

    protected override int TypeField(ushort type) => type;

    protected override LsaBody? ReadBody(LsaKey key, ref ByteReader reader) => key.Type switch
    {
        RouterType => ReadRouter(ref reader),
        NetworkType => ReadNetwork(ref reader),
        InterAreaPrefixType => ReadInterAreaPrefix(ref reader),
        InterAreaRouterType => ReadInterAreaRouter(ref reader),
        ExternalType or NssaType => ReadExternal(ref reader),
        LinkType => new LinkLsa(reader.Low24(), reader.V6(), ReadPrefixes(reader.U32(), ref reader)),
        IntraAreaPrefixType => ReadIntraAreaPrefix(key, ref reader),
        TrafficEngineeringType => TrafficEngineeringLsa.Read(reader.Rest, Version),
        RouterInformationType or DomainRouterInformationType => RouterInformationLsa.Read(reader.Rest, Version),
        ExtendedIntraAreaPrefixType => PrefixSidLsa.Read(reader.Rest, Version),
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
        NssaType => "nssa-external",
        LinkType => "link",
        IntraAreaPrefixType => "intra-area-prefix",
        TrafficEngineeringType => "traffic-engineering",
        RouterInformationType or DomainRouterInformationType => "router-information",
        ExtendedIntraAreaPrefixType => "extended-prefix",
        DemandsType => "demands",
        _ => null,
    };

    /// <summary>A prefix takes whole words (appendix A.4.1).</summary>
    private static int PrefixSize(int length) => (length + 31) / 32 * 4;

    private static void WritePrefixes(ByteWriter writer, AreaPrefix[] prefixes)
    {
        foreach (var entry in prefixes)
        {
            WritePrefix(writer, entry.Prefix, entry.IsLocal ? LocalAddressBit : 0, entry.Cost);
        }
    }

    private static void WritePrefix(ByteWriter writer, IpPrefix prefix, int options, ushort cost)
    {
        Span<byte> address = stackalloc byte[16];
        prefix.Address.Write(address);
        writer.U8(prefix.Length);
        writer.U8(options);
        writer.U16(cost);
        writer.Bytes(address[..PrefixSize(prefix.Length)]);
    }

    /// <summary>Null for a prefix that is not for unicast routing.</summary>
    private static AreaPrefix? ReadPrefix(ref ByteReader reader)
    {
        var length = reader.U8();
        var options = reader.U8();
        var cost = reader.U16();
        var address = reader.V6(PrefixSize(length));
        if (reader.Failed || (options & NoUnicastBit) != 0 || address.IsV4 || address.IsLinkLocal || address.IsMulticast)
        {
            return null;
        }

        var isLocal = length == 128 && ((options & LocalAddressBit) != 0 || cost == 0);
        return new AreaPrefix(new IpPrefix(address, length).Network, cost, isLocal);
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
        var flags = (RouterFlags)reader.U8();
        var options = reader.U24();

        // Without the V6 bit a router takes no part in IPv6 routing (appendix A.2).
        var routesIpv6 = (options & V6Bit) != 0;
        List<RouterLink> links = [];
        while (reader.HasMore)
        {
            var type = reader.U8();
            reader.Take(1);
            var link = new RouterLink(
                ToNetwork: type == TransitLink,
                Cost: reader.U16(),
                Data: reader.U32(),
                FarInterface: reader.U32(),
                FarRouter: reader.Id());
            if (routesIpv6 && type is PointToPointLink or TransitLink or VirtualLink)
            {
                links.Add(link);
            }
        }

        return new RouterLsa(flags, AllowsTransit: (options & RouterBit) != 0, [.. links], []);
    }

    private static NetworkLsa ReadNetwork(ref ByteReader reader)
    {
        reader.Take(4); // The options.
        return new NetworkLsa(null, reader.Ids());
    }

    private static LsaBody ReadInterAreaPrefix(ref ByteReader reader)
    {
        var metric = reader.Low24();
        return ReadPrefix(ref reader) is { } entry ? new SummaryLsa(entry.Prefix, metric) : UninterpretedLsa.Instance;
    }

    private static BoundaryRouterLsa ReadInterAreaRouter(ref ByteReader reader)
    {
        reader.Take(4); // The options.
        var metric = reader.Low24();
        return new BoundaryRouterLsa(reader.Id(), metric);
    }

    private static LsaBody ReadExternal(ref ByteReader reader)
    {
        var flags = reader.U8();
        var metric = reader.U24();
        if (ReadPrefix(ref reader) is not { } entry)
        {
            return UninterpretedLsa.Instance;
        }

        var forwarding = (flags & ForwardingAddressBit) != 0 ? reader.V6() : default;
        return new ExternalLsa(entry.Prefix, metric, IsType2: (flags & Type2MetricBit) != 0, forwarding);
    }

    private static LsaBody ReadIntraAreaPrefix(LsaKey key, ref ByteReader reader)
    {
        var count = reader.U16();
        var referencedType = reader.U16();
        var referencedId = reader.U32();
        var referencedRouter = reader.Id();
        var prefixes = ReadPrefixes(count, ref reader);
        if (referencedRouter != key.Router || referencedType is not (RouterType or NetworkType))
        {
            return UninterpretedLsa.Instance;
        }

        return new IntraAreaPrefixLsa(referencedType == NetworkType ? referencedId : null, prefixes);
    }
}
