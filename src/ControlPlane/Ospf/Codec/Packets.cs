using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

internal enum PacketType
{
    Hello = 1,
    DatabaseDescription,
    LinkStateRequest,
    LinkStateUpdate,
    LinkStateAcknowledgment,
}

/// <summary>The fields that both versions' headers begin with (RFC 2328, appendix A.3.1; RFC 5340, appendix A.3.1).</summary>
internal readonly record struct PacketHeader(int Version, PacketType Type, int Length, RouterId RouterId, uint Area)
{
    public const int LengthOffset = 2;
    public const int ChecksumOffset = 12;

    public static PacketHeader Read(ReadOnlySpan<byte> packet)
    {
        var reader = new ByteReader(packet);
        return new PacketHeader(reader.U8(), (PacketType)reader.U8(), reader.U16(), reader.Id(), reader.U32());
    }
}

/// <summary>A hello. <paramref name="Link"/> is the network mask in OSPFv2 and the interface ID in OSPFv3.</summary>
internal readonly record struct Hello(
    uint Link,
    int Options,
    byte Priority,
    int Interval,
    uint Dead,
    uint Designated,
    uint Backup,
    RouterId[] Neighbors);

[Flags]
internal enum DescriptionFlags
{
    None = 0,
    Master = 1,
    More = 2,
    Initial = 4,
    All = Master | More | Initial,
}

/// <summary>The part of a Database Description packet before its LSA headers.</summary>
internal readonly record struct Description(int Mtu, int Options, DescriptionFlags Flags, uint Sequence);
