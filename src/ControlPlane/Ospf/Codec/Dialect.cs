using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The formats in which the two versions differ, with the options and LSA types of one kind of area.</summary>
internal abstract class Dialect(AreaKind area)
{
    // The E bit and the N bit, the same in both versions (RFC 3101, appendix A).
    private const int ExternalRoutingBit = 0x02;
    private const int NssaBit = 0x08;

    public abstract OspfVersion Version { get; }

    public AreaKind Area => area;

    public bool IsV2 => Version == OspfVersion.V2;

    public int IpHeaderSize => IpHeader.SizeOf(IsV2);

    public abstract int HeaderSize { get; }

    public abstract IpAddress AllRouters { get; }

    public abstract IpAddress AllDesignatedRouters { get; }

    /// <summary>The E bit, if the area carries AS-external-LSAs.</summary>
    protected int ExternalOption => area == AreaKind.Normal ? ExternalRoutingBit : 0;

    /// <summary>The bits by which a hello tells the kind of area.</summary>
    protected int AreaOptions => area == AreaKind.Nssa ? NssaBit : ExternalOption;

    public static Dialect Of(OspfVersion version, AreaKind area = AreaKind.Normal) => version switch
    {
        OspfVersion.V2 => new Ospfv2Dialect(area),
        OspfVersion.V3 => new Ospfv3Dialect(area),
        _ => throw new ArgumentOutOfRangeException(nameof(version), version, "OSPF has versions 2 and 3."),
    };

    /// <summary>The kind of area that a hello's options tell of.</summary>
    public static AreaKind AreaOf(int options)
    {
        if ((options & ExternalRoutingBit) != 0)
        {
            return AreaKind.Normal;
        }

        return (options & NssaBit) != 0 ? AreaKind.Nssa : AreaKind.Stub;
    }

    /// <summary>The value for the checksum field; 0 if the packet already holds the right one.</summary>
    public abstract ushort PacketChecksum(ReadOnlySpan<byte> packet, IpAddress source, IpAddress destination);

    public abstract int Options(PacketType type, bool authenticated);

    public abstract Hello ReadHello(ref ByteReader reader);

    public abstract void Write(ByteWriter writer, in Hello hello);

    public abstract Description ReadDescription(ref ByteReader reader);

    public abstract void Write(ByteWriter writer, in Description description);

    /// <summary>A stub area or an NSSA keeps no LSA of domain scope, and only an NSSA keeps NSSA-LSAs.</summary>
    public LsaScope ScopeOf(ushort type)
    {
        var scope = ScopeInAnyArea(type);
        var isKeptOut = scope == LsaScope.Domain ? area != AreaKind.Normal : IsNssaType(type) && area != AreaKind.Nssa;
        return isKeptOut ? LsaScope.None : scope;
    }

    public abstract bool IsNssaType(ushort type);

    /// <summary>Whether a neighbor with these options takes LSAs of this type.</summary>
    public abstract bool Accepts(int options, ushort type);

    public abstract string NameOf(LsaKey key);

    /// <summary>The key of a router's first Router Information LSA.</summary>
    public abstract LsaKey RouterInformationKey(RouterId router);

    /// <summary>The key of the LSA with the label index of our loopback.</summary>
    public abstract LsaKey PrefixSidKey(RouterId router);

    public abstract LsaKey TrafficEngineeringKey(RouterId router, uint instance);

    /// <summary>The key of one part of a router's demands.</summary>
    public abstract LsaKey DemandKey(RouterId router, int part);

    /// <summary>Reads what follows an LSA's header; null if it is malformed.</summary>
    public LsaBody? ReadBody(LsaKey key, ReadOnlySpan<byte> body)
    {
        var reader = new ByteReader(body);
        var parsed = ReadBody(key, ref reader);
        return reader.Failed ? null : parsed;
    }

    /// <summary>A whole LSA of age 0.</summary>
    public byte[] WriteLsa(LsaKey key, int sequence, ReadOnlySpan<byte> body)
    {
        var writer = new ByteWriter();
        writer.U16(0); // The age.
        writer.U16(TypeField(key.Type));
        writer.U32(key.Id);
        writer.Id(key.Router);
        writer.U32((uint)sequence);
        writer.U16(0); // The checksum.
        writer.U16(LsaHeader.Size + body.Length);
        writer.Bytes(body);
        LsaChecksum.Set(writer.Written);
        return writer.ToArray();
    }

    protected abstract LsaScope ScopeInAnyArea(ushort type);

    /// <summary>The two bytes after the age in the header of one of our LSAs.</summary>
    protected abstract int TypeField(ushort type);

    protected abstract LsaBody? ReadBody(LsaKey key, ref ByteReader reader);
}
