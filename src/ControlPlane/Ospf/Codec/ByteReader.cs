using System.Buffers.Binary;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>Reads big-endian fields. Past the end it gives zeros and sets <see cref="Failed"/>, so a parser checks once.</summary>
internal ref struct ByteReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public bool Failed { get; private set; }

    public readonly bool HasMore => !Rest.IsEmpty;

    public byte U8() => Take(1) is [var value] ? value : default;

    public ushort U16() => BinaryPrimitives.TryReadUInt16BigEndian(Take(2), out var value) ? value : default;

    public int U24() => (U8() << 16) | U16();

    /// <summary>The low 24 bits of a 32-bit field.</summary>
    public int Low24() => (int)(U32() & 0xFF_FFFF);

    public uint U32() => BinaryPrimitives.TryReadUInt32BigEndian(Take(4), out var value) ? value : default;

    public double F32() => BitConverter.UInt32BitsToSingle(U32());

    public IpAddress V4() => IpAddress.FromV4(U32());

    /// <summary>An IPv6 address, of which only the first <paramref name="size"/> bytes are on the wire.</summary>
    public IpAddress V6(int size = 16)
    {
        Span<byte> address = stackalloc byte[16];
        Take(size <= 16 ? size : int.MaxValue).CopyTo(address);
        return IpAddress.ReadV6(address);
    }

    public RouterId Id() => new(U32());

    /// <summary>The rest, as router IDs.</summary>
    public RouterId[] Ids()
    {
        var ids = new RouterId[(Rest.Length + 3) / 4];
        for (var i = 0; i < ids.Length; i++)
        {
            ids[i] = Id();
        }

        return ids;
    }

    /// <summary>The next TLV (RFC 3630, section 2.3.2). The last one may lack its padding.</summary>
    public bool TryTlv(out int type, out ByteReader value)
    {
        type = 0;
        value = default;
        if (!HasMore)
        {
            return false;
        }

        type = U16();
        var length = U16();
        value = new ByteReader(Take(length));
        var padding = -length & 3;
        Take(Math.Min(padding, Rest.Length));
        return !Failed;
    }

    public ReadOnlySpan<byte> Take(int count)
    {
        if (count > Rest.Length)
        {
            Failed = true;
            Rest = default;
            return default;
        }

        var taken = Rest[..count];
        Rest = Rest[count..];
        return taken;
    }
}
