using System.Numerics;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The formats of RFC 2328, appendix A, and the opaque LSAs of RFC 5250.</summary>
internal sealed class Ospfv2Dialect : Dialect
{
    public const ushort RouterType = 1, NetworkType = 2, ExternalType = 5, AreaOpaqueType = 10;

    /// <summary>Opaque types, in their place at the top of the Link State ID.</summary>
    public const uint TrafficEngineeringId = 1 << 24, RouterInformationId = 4 << 24;

    private const ushort SummaryType = 3, BoundaryRouterType = 4, LinkOpaqueType = 9, DomainOpaqueType = 11;

    // An opaque type from the range for private use (RFC 5250, section 9).
    private const uint DemandsId = 200u << 24;
    private const uint OpaqueTypeMask = 0xFF000000;
    private const int PointToPointLink = 1, TransitLink = 2, StubLink = 3, VirtualLink = 4;
    private const int OpaqueCapable = 0x40, Type2Metric = 0x80;

    public override OspfVersion Version => OspfVersion.V2;

    public override int HeaderSize => 24;

    public override IpAddress AllRouters { get; } = IpAddress.Parse("224.0.0.5");

    public override IpAddress AllDesignatedRouters { get; } = IpAddress.Parse("224.0.0.6");

    public static uint Mask(int length) => (uint)(ulong.MaxValue << (32 - length));

    public static byte[] Write(RouterLsa lsa)
    {
        var writer = new ByteWriter().U8((int)lsa.Flags).U8(0).U16(lsa.Links.Length + lsa.Stubs.Length);
        foreach (var link in lsa.Links)
        {
            writer.U32(link.ToNetwork ? link.FarInterface : link.FarRouter).U32(link.Data)
                .U8(link.ToNetwork ? TransitLink : PointToPointLink).U8(0).U16(link.Cost);
        }

        foreach (var stub in lsa.Stubs)
        {
            writer.Address(stub.Prefix.Address).U32(Mask(stub.Prefix.Length)).U8(StubLink).U8(0).U16(stub.Cost);
        }

        return writer.ToArray();
    }

    public static byte[] WriteNetwork(int prefixLength, IEnumerable<uint> routers) => new ByteWriter().U32(Mask(prefixLength)).Words(routers).ToArray();

    public static byte[] Write(ExternalPrefix route) =>
        new ByteWriter().U32(Mask(route.Prefix.Length)).U8(route.IsType2 ? Type2Metric : 0).U24(route.Metric).Zeros(8).ToArray();

    // The authentication field is left out (appendix D.4.1).
    public override ushort PacketChecksum(ReadOnlySpan<byte> packet, IpAddress source, IpAddress destination) =>
        Checksum.Finish(Checksum.Sum(packet[..16]) + Checksum.Sum(packet[HeaderSize..]));

    // The O bit belongs in Database Description packets only (RFC 5250, section 3.1).
    public override int Options(PacketType type, bool authenticated) => ExternalRouting | (type == PacketType.Hello ? 0 : OpaqueCapable);

    public override Hello ReadHello(ref ByteReader reader) => new(
        Link: reader.U32(), Interval: reader.U16(), Options: reader.U8(), Priority: reader.U8(), Dead: reader.U32(),
        Designated: reader.U32(), Backup: reader.U32(), Neighbors: reader.Words());

    public override void Write(ByteWriter writer, in Hello hello) =>
        writer.U32(hello.Link).U16(hello.Interval).U8(hello.Options).U8(hello.Priority).U32(hello.Dead)
            .U32(hello.Designated).U32(hello.Backup).Words(hello.Neighbors);

    public override Description ReadDescription(ref ByteReader reader) =>
        new(reader.U16(), reader.U8(), (DescriptionFlags)reader.U8() & DescriptionFlags.All, reader.U32());

    public override void Write(ByteWriter writer, in Description description) =>
        writer.U16(description.Mtu).U8(description.Options).U8((int)description.Flags).U32(description.Sequence);

    public override LsaScope ScopeOf(ushort type) => type switch
    {
        LinkOpaqueType => LsaScope.Link,
        RouterType or NetworkType or SummaryType or BoundaryRouterType or AreaOpaqueType => LsaScope.Area,
        ExternalType or DomainOpaqueType => LsaScope.Domain,
        _ => LsaScope.None,
    };

    public override bool Accepts(int options, ushort type) => type < LinkOpaqueType || (options & OpaqueCapable) != 0;

    public override string NameOf(LsaKey key) => (key.Type, key.Id & OpaqueTypeMask) switch
    {
        (RouterType, _) => "router",
        (NetworkType, _) => "network",
        (SummaryType, _) => "inter-area-prefix",
        (BoundaryRouterType, _) => "inter-area-router",
        (ExternalType, _) => "external",
        (AreaOpaqueType, TrafficEngineeringId) => "traffic-engineering",
        (AreaOpaqueType, DemandsId) => "demands",
        (_, RouterInformationId) => "router-information",
        _ => "opaque",
    };

    public override LsaKey DemandKey(uint router, int part) => new(AreaOpaqueType, DemandsId | (uint)part, router);

    protected override LsaBody? ReadBody(LsaKey key, ref ByteReader reader) => (key.Type, key.Id & OpaqueTypeMask) switch
    {
        (RouterType, _) => key.Id == key.Router ? ReadRouter(ref reader) : null,
        (NetworkType, _) => new NetworkLsa(Prefix(key.Id, reader.U32()), reader.Words()),
        (SummaryType, _) => new SummaryLsa(Prefix(key.Id, reader.U32()), (int)reader.U32() & LsaBody.Unreachable),
        (BoundaryRouterType, _) => ReadBoundaryRouter(key.Id, ref reader),
        (ExternalType, _) => new ExternalLsa(
            Prefix(key.Id, reader.U32()), IsType2: (reader.U8() & Type2Metric) != 0, Metric: reader.U24(), Forwarding: reader.V4()),
        (AreaOpaqueType, TrafficEngineeringId) => TrafficEngineeringLsa.Read(reader.Rest, Version),
        (AreaOpaqueType or DomainOpaqueType, RouterInformationId) => RouterInformationLsa.Read(reader.Rest, Version),
        (AreaOpaqueType, DemandsId) => DemandLsa.Read(key.Id & ~OpaqueTypeMask, reader.Rest),
        _ => UninterpretedLsa.Instance,
    };

    private static IpPrefix Prefix(uint address, uint mask) => new IpPrefix(IpAddress.FromV4(address), BitOperations.LeadingZeroCount(~mask)).Network;

    private static BoundaryRouterLsa ReadBoundaryRouter(uint router, ref ByteReader reader)
    {
        reader.Take(5);
        return new BoundaryRouterLsa(router, reader.U24());
    }

    private static RouterLsa ReadRouter(ref ByteReader reader)
    {
        var flags = (RouterFlags)(reader.U16() >> 8);
        List<RouterLink> links = [];
        List<AreaPrefix> stubs = [];
        for (int count = reader.U16(); count > 0 && !reader.Failed; count--)
        {
            var (id, data, type, otherMetrics, cost) = (reader.U32(), reader.U32(), reader.U8(), reader.U8(), reader.U16());
            reader.Take(4 * otherMetrics);
            switch (type)
            {
                case PointToPointLink or VirtualLink:
                    links.Add(new RouterLink(false, cost, data, id, 0));
                    break;
                case TransitLink:
                    links.Add(new RouterLink(true, cost, data, 0, id));
                    break;
                case StubLink:
                    // A host route with a cost may be a neighbor's address (section 12.4.1.1); a loopback has none.
                    stubs.Add(new AreaPrefix(Prefix(id, data), cost, data == uint.MaxValue && cost == 0));
                    break;
            }
        }

        return new RouterLsa(flags, true, [.. links], [.. stubs]);
    }
}
