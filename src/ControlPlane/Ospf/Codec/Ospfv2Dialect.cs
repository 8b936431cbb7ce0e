using System.Numerics;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The formats of RFC 2328, appendix A, the opaque LSAs of RFC 5250 and the NSSA-LSA of RFC 3101.</summary>
internal sealed class Ospfv2Dialect(AreaKind area) : Dialect(area)
{
    public const ushort RouterType = 1;
    public const ushort NetworkType = 2;
    public const ushort SummaryType = 3;
    public const ushort BoundaryRouterType = 4;
    public const ushort ExternalType = 5;
    public const ushort NssaType = 7;
    public const ushort LinkOpaqueType = 9;
    public const ushort AreaOpaqueType = 10;
    public const ushort DomainOpaqueType = 11;

    // Opaque types, in their place at the top of the Link State ID. The last is for private use (RFC 5250, section 9).
    private const uint OpaqueTypeMask = 0xFF00_0000;
    private const uint TrafficEngineeringId = 1 << 24;
    private const uint RouterInformationId = 4 << 24;
    private const uint ExtendedPrefixId = 7 << 24;
    private const uint DemandsId = 200u << 24;

    private const int PointToPointLink = 1;
    private const int TransitLink = 2;
    private const int StubLink = 3;
    private const int VirtualLink = 4;

    private const int PropagateBit = 0x08;
    private const int OpaqueCapableBit = 0x40;
    private const int Type2MetricBit = 0x80;
    private const int AuthenticationOffset = 16;

    public override OspfVersion Version => OspfVersion.V2;

    public override int HeaderSize => 24;

    public override IpAddress AllRouters { get; } = IpAddress.Parse("224.0.0.5");

    public override IpAddress AllDesignatedRouters { get; } = IpAddress.Parse("224.0.0.6");

    public static uint Mask(int length) => (uint)(ulong.MaxValue << (32 - length));

    public static byte[] WriteRouter(RouterLsa lsa)
    {
        var writer = new ByteWriter();
        writer.U8((int)lsa.Flags);
        writer.Zeros(1);
        writer.U16(lsa.Links.Length + lsa.Stubs.Length);
        foreach (var link in lsa.Links)
        {
            WriteLink(writer, link.Ospfv2LinkId, link.Data, link.ToNetwork ? TransitLink : PointToPointLink, link.Cost);
        }

        foreach (var stub in lsa.Stubs)
        {
            WriteLink(writer, stub.Prefix.Address.V4, Mask(stub.Prefix.Length), StubLink, stub.Cost);
        }

        return writer.ToArray();
    }

    public static byte[] WriteNetwork(int prefixLength, IEnumerable<RouterId> routers) =>
        new ByteWriter().U32(Mask(prefixLength)).Ids(routers).ToArray();

    /// <summary>The body of an AS-external-LSA or an NSSA-LSA.</summary>
    public static byte[] WriteExternal(ExternalLsa route)
    {
        var writer = new ByteWriter();
        writer.U32(Mask(route.Prefix.Length));
        writer.U8(route.IsType2 ? Type2MetricBit : 0);
        writer.U24(route.Metric);
        writer.U32(route.Forwarding.V4);
        writer.U32(0); // The tag.
        return writer.ToArray();
    }

    // The authentication field is left out (appendix D.4.1).
    public override ushort PacketChecksum(ReadOnlySpan<byte> packet, IpAddress source, IpAddress destination) =>
        Checksum.Finish(Checksum.Sum(packet[..AuthenticationOffset]) + Checksum.Sum(packet[HeaderSize..]));

    // The N bit belongs in hellos only, and the O bit in Database Description packets only (RFC 5250, section 3.1).
    public override int Options(PacketType type, bool authenticated) =>
        type == PacketType.Hello ? AreaOptions : ExternalOption | OpaqueCapableBit;

    public override Hello ReadHello(ref ByteReader reader) => new(
        Link: reader.U32(),
        Interval: reader.U16(),
        Options: reader.U8(),
        Priority: reader.U8(),
        Dead: reader.U32(),
        Designated: reader.U32(),
        Backup: reader.U32(),
        Neighbors: reader.Ids());

    public override void Write(ByteWriter writer, in Hello hello)
    {
        writer.U32(hello.Link);
        writer.U16(hello.Interval);
        writer.U8(hello.Options);
        writer.U8(hello.Priority);
        writer.U32(hello.Dead);
        writer.U32(hello.Designated);
        writer.U32(hello.Backup);
        writer.Ids(hello.Neighbors);
    }

    public override Description ReadDescription(ref ByteReader reader) => new(
        Mtu: reader.U16(),
        Options: reader.U8(),
        Flags: (DescriptionFlags)reader.U8() & DescriptionFlags.All,
        Sequence: reader.U32());

    public override void Write(ByteWriter writer, in Description description)
    {
        writer.U16(description.Mtu);
        writer.U8(description.Options);
        writer.U8((int)description.Flags);
        writer.U32(description.Sequence);
    }

    public override bool IsNssaType(ushort type) => type == NssaType;

    public override bool Accepts(int options, ushort type) => type < LinkOpaqueType || (options & OpaqueCapableBit) != 0;

    public override string NameOf(LsaKey key) => (key.Type, key.Id & OpaqueTypeMask) switch
    {
        (RouterType, _) => "router",
        (NetworkType, _) => "network",
        (SummaryType, _) => "inter-area-prefix",
        (BoundaryRouterType, _) => "inter-area-router",
        (ExternalType, _) => "external",
        (NssaType, _) => "nssa-external",
        (AreaOpaqueType, TrafficEngineeringId) => "traffic-engineering",
        (AreaOpaqueType, DemandsId) => "demands",
        (_, ExtendedPrefixId) => "extended-prefix",
        (_, RouterInformationId) => "router-information",
        _ => "opaque",
    };

    public override LsaKey RouterInformationKey(RouterId router) => new(AreaOpaqueType, RouterInformationId, router);

    public override LsaKey PrefixSidKey(RouterId router) => new(AreaOpaqueType, ExtendedPrefixId | 1, router);

    public override LsaKey TrafficEngineeringKey(RouterId router, uint instance) =>
        new(AreaOpaqueType, TrafficEngineeringId | instance, router);

    public override LsaKey DemandKey(RouterId router, int part) => new(AreaOpaqueType, DemandsId | (uint)part, router);

    protected override LsaScope ScopeInAnyArea(ushort type) => type switch
    {
        LinkOpaqueType => LsaScope.Link,
        RouterType or NetworkType or SummaryType or BoundaryRouterType or NssaType or AreaOpaqueType => LsaScope.Area,
        ExternalType or DomainOpaqueType => LsaScope.Domain,
        _ => LsaScope.None,
    };

    // The P bit asks the border router to pass the route on to other areas (RFC 3101, section 2.4).
    protected override int TypeField(ushort type)
    {
        var options = type == NssaType ? PropagateBit : ExternalOption;
        return (options << 8) | type;
    }

    protected override LsaBody? ReadBody(LsaKey key, ref ByteReader reader) => (key.Type, key.Id & OpaqueTypeMask) switch
    {
        (RouterType, _) => key.Id == key.Router.Value ? ReadRouter(ref reader) : null,
        (NetworkType, _) => new NetworkLsa(PrefixOf(key.Id, reader.U32()), reader.Ids()),
        (SummaryType, _) => new SummaryLsa(PrefixOf(key.Id, reader.U32()), reader.Low24()),
        (BoundaryRouterType, _) => ReadBoundaryRouter(key, ref reader),
        (ExternalType or NssaType, _) => ReadExternal(key, ref reader),
        (AreaOpaqueType, TrafficEngineeringId) => TrafficEngineeringLsa.Read(reader.Rest, Version),
        (AreaOpaqueType or DomainOpaqueType, RouterInformationId) => RouterInformationLsa.Read(reader.Rest, Version),
        (AreaOpaqueType, ExtendedPrefixId) => PrefixSidLsa.Read(reader.Rest, Version),
        (AreaOpaqueType, DemandsId) => DemandLsa.Read(key.Id & ~OpaqueTypeMask, reader.Rest),
        _ => UninterpretedLsa.Instance,
    };

    private static IpPrefix PrefixOf(uint address, uint mask) =>
        new IpPrefix(IpAddress.FromV4(address), BitOperations.LeadingZeroCount(~mask)).Network;

    private static void WriteLink(ByteWriter writer, uint id, uint data, int type, ushort cost)
    {
        writer.U32(id);
        writer.U32(data);
        writer.U8(type);
        writer.U8(0); // No metrics for other types of service.
        writer.U16(cost);
    }

    private static BoundaryRouterLsa ReadBoundaryRouter(LsaKey key, ref ByteReader reader)
    {
        reader.Take(4); // An unused mask.
        return new BoundaryRouterLsa(new RouterId(key.Id), reader.Low24());
    }

    private static ExternalLsa ReadExternal(LsaKey key, ref ByteReader reader) => new(
        Prefix: PrefixOf(key.Id, reader.U32()),
        IsType2: (reader.U8() & Type2MetricBit) != 0,
        Metric: reader.U24(),
        Forwarding: reader.V4());

    private static RouterLsa ReadRouter(ref ByteReader reader)
    {
        var flags = (RouterFlags)reader.U8();
        reader.Take(1);
        List<RouterLink> links = [];
        List<AreaPrefix> stubs = [];
        for (int count = reader.U16(); count > 0 && !reader.Failed; count--)
        {
            var id = reader.U32();
            var data = reader.U32();
            var type = reader.U8();
            var otherMetrics = reader.U8();
            var cost = reader.U16();
            reader.Take(4 * otherMetrics);
            switch (type)
            {
                case PointToPointLink or VirtualLink:
                    links.Add(new RouterLink(ToNetwork: false, cost, data, new RouterId(id), FarInterface: 0));
                    break;
                case TransitLink:
                    links.Add(new RouterLink(ToNetwork: true, cost, data, FarRouter: default, id));
                    break;
                case StubLink:
                    // A host route with a cost may be a neighbor's address (section 12.4.1.1); a loopback has none.
                    var isLoopback = data == uint.MaxValue && cost == 0;
                    stubs.Add(new AreaPrefix(PrefixOf(id, data), cost, isLoopback));
                    break;
            }
        }

        return new RouterLsa(flags, AllowsTransit: true, [.. links], [.. stubs]);
    }
}
