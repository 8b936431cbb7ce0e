using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>
/// The label indexes of host prefixes. OSPFv2 has them in an Extended Prefix LSA (RFC 7684; RFC 8665, section 5), and OSPFv3 in an
/// E-Intra-Area-Prefix-LSA, beside the usual LSAs that routes come from (RFC 8362, section 6.2; RFC 8666, section 6).
/// </summary>
internal sealed record PrefixSidLsa(PrefixSid[] Sids) : LsaBody
{
    private const int V2PrefixTlv = 1;
    private const int V2SidSubTlv = 2;
    private const int V2IntraAreaRoute = 1;
    private const int V2UnicastFamily = 0;
    private const int V2NodeFlag = 0x40;

    private const int V3ExtendedRouterType = 0xA021;
    private const int V3ReferenceSize = 12;
    private const int V3PrefixTlv = 6;
    private const int V3SidSubTlv = 4;
    private const int V3LocalAddressOption = 0x02;
    private const int V3NodeOption = 0x20;

    private const int NoPopFlag = 0x40;
    private const int MappingServerFlag = 0x20;
    private const int ExplicitNullFlag = 0x10;
    private const int ValueFlag = 0x08;
    private const int LocalFlag = 0x04;
    private const int SidSize = 8;

    public static LsaBody Read(ReadOnlySpan<byte> body, OspfVersion version)
    {
        var isV2 = version == OspfVersion.V2;
        var reader = new ByteReader(body);
        reader.Take(isV2 ? 0 : V3ReferenceSize);
        List<PrefixSid> sids = [];
        while (reader.TryTlv(out var type, out var value))
        {
            if (type == (isV2 ? V2PrefixTlv : V3PrefixTlv) && (isV2 ? ReadV2Prefix(value) : ReadV3Prefix(value)) is { } sid)
            {
                sids.Add(sid);
            }
        }

        return reader.Failed || sids.Count == 0 ? UninterpretedLsa.Instance : new PrefixSidLsa([.. sids]);
    }

    /// <summary>The body of an LSA with one index of a router's own.</summary>
    public static byte[] Write(PrefixSid sid, RouterId router)
    {
        var writer = new ByteWriter();
        var isV2 = sid.Address.IsV4;
        var length = IpPrefix.Host(sid.Address).Length;
        int prefix;
        if (isV2)
        {
            prefix = writer.BeginTlv(V2PrefixTlv);
            writer.U8(V2IntraAreaRoute).U8(length).U8(V2UnicastFamily).U8(V2NodeFlag);
        }
        else
        {
            writer.U16(0).U16(V3ExtendedRouterType).U32(0).Id(router);
            prefix = writer.BeginTlv(V3PrefixTlv);
            writer.U32(0); // The metric.
            writer.U8(length).U8(V3LocalAddressOption | V3NodeOption).U16(0);
        }

        writer.Address(sid.Address);

        // After the flags, the topology and the algorithm are both 0.
        writer.Tlv(isV2 ? V2SidSubTlv : V3SidSubTlv, (uint)FlagsOf(sid.PenultimateHop) << 24, sid.Index);
        writer.EndTlv(prefix);
        return writer.ToArray();
    }

    public override string ToString() => List(Sids.Select(sid => $"{sid.Address} has label index {sid.Index}"));

    private static int FlagsOf(PenultimateHop wanted) => wanted switch
    {
        PenultimateHop.Pop => 0,
        PenultimateHop.Keep => NoPopFlag,
        _ => NoPopFlag | ExplicitNullFlag,
    };

    private static PenultimateHop PenultimateHopOf(int flags) => (flags & (NoPopFlag | ExplicitNullFlag)) switch
    {
        NoPopFlag => PenultimateHop.Keep,
        NoPopFlag | ExplicitNullFlag => PenultimateHop.ExplicitNull,
        _ => PenultimateHop.Pop,
    };

    private static PrefixSid? ReadV2Prefix(ByteReader value)
    {
        var routeType = value.U8();
        var length = value.U8();
        var family = value.U8();
        var isNode = (value.U8() & V2NodeFlag) != 0 && routeType == V2IntraAreaRoute;
        return length == 32 && family == V2UnicastFamily ? ReadSid(value.V4(), isNode, value) : null;
    }

    private static PrefixSid? ReadV3Prefix(ByteReader value)
    {
        value.U32(); // The metric.
        var length = value.U8();
        var isNode = (value.U8() & V3NodeOption) != 0;
        value.U16();
        return length == 128 && value.V6() is { IsV4: false } address ? ReadSid(address, isNode, value) : null;
    }

    // A prefix with several indexes for shortest paths has none.
    private static PrefixSid? ReadSid(IpAddress address, bool isNode, ByteReader subTlvs)
    {
        List<PrefixSid> found = [];
        while (subTlvs.TryTlv(out var type, out var value))
        {
            if (type != (address.IsV4 ? V2SidSubTlv : V3SidSubTlv) || value.Rest.Length != SidSize)
            {
                continue;
            }

            var flags = value.U8();
            var topologyAndAlgorithm = address.IsV4 ? value.U24() & 0xFFFF : value.U24() >> 16;
            if (topologyAndAlgorithm == 0 && (flags & (MappingServerFlag | ValueFlag | LocalFlag)) == 0)
            {
                found.Add(new PrefixSid(address, value.U32(), PenultimateHopOf(flags), isNode));
            }
        }

        return found is [var only] && !subTlvs.Failed ? only : null;
    }
}
