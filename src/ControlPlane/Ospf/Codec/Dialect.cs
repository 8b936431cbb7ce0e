using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>The formats in which the two versions differ.</summary>
internal abstract class Dialect
{
    /// <summary>The E bit, the same in both versions: the area carries external routes.</summary>
    public const int ExternalRouting = 0x02;

    public abstract OspfVersion Version { get; }

    public bool IsV2 => Version == OspfVersion.V2;

    public int IpHeaderSize => IpHeader.SizeOf(AllRouters.IsV4);

    public abstract int HeaderSize { get; }

    public abstract IpAddress AllRouters { get; }

    public abstract IpAddress AllDesignatedRouters { get; }

    public static Dialect Of(OspfVersion version) => version switch
    {
        OspfVersion.V2 => new Ospfv2Dialect(),
        OspfVersion.V3 => new Ospfv3Dialect(),
        _ => throw new ArgumentOutOfRangeException(nameof(version), version, "OSPF has versions 2 and 3."),
    };

    /// <summary>The value for the checksum field; 0 if the packet already holds the right one.</summary>
    public abstract ushort PacketChecksum(ReadOnlySpan<byte> packet, IpAddress source, IpAddress destination);

    public abstract int Options(PacketType type, bool authenticated);

    public abstract Hello ReadHello(ref ByteReader reader);

    public abstract void Write(ByteWriter writer, in Hello hello);

    public abstract Description ReadDescription(ref ByteReader reader);

    public abstract void Write(ByteWriter writer, in Description description);

    public abstract LsaScope ScopeOf(ushort type);

    /// <summary>Whether a neighbor with these options takes LSAs of this type.</summary>
    public abstract bool Accepts(int options, ushort type);

    public abstract string NameOf(LsaKey key);

    /// <summary>The key of one part of a router's demands.</summary>
    public abstract LsaKey DemandKey(uint router, int part);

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
        var lsa = new ByteWriter().U16(0).U16(IsV2 ? (ExternalRouting << 8) | key.Type : key.Type).U32(key.Id).U32(key.Router)
            .U32((uint)sequence).U16(0).U16(LsaHeader.Size + body.Length).Bytes(body).ToArray();
        LsaChecksum.Set(lsa);
        return lsa;
    }

    protected abstract LsaBody? ReadBody(LsaKey key, ref ByteReader reader);
}
