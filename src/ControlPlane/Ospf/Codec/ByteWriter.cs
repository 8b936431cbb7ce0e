using System.Buffers.Binary;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>Appends big-endian fields to a buffer that grows and can be used again.</summary>
internal sealed class ByteWriter
{
    private byte[] buffer = new byte[128];

    public int Length { get; private set; }

    public Span<byte> Written => buffer.AsSpan(0, Length);

    public ByteWriter Clear()
    {
        Length = 0;
        return this;
    }

    public ByteWriter U8(int value) => Bytes([(byte)value]);

    public ByteWriter U16(int value) => Bytes([(byte)(value >> 8), (byte)value]);

    public ByteWriter U24(int value) => U8(value >> 16).U16(value);

    public ByteWriter U32(uint value)
    {
        BinaryPrimitives.WriteUInt32BigEndian(Append(4), value);
        return this;
    }

    public ByteWriter F32(double value) => U32(BitConverter.SingleToUInt32Bits((float)value));

    public ByteWriter Id(RouterId id) => U32(id.Value);

    public ByteWriter Ids(IEnumerable<RouterId> ids)
    {
        foreach (var id in ids)
        {
            Id(id);
        }

        return this;
    }

    public ByteWriter Address(IpAddress address)
    {
        address.Write(Append(address.Size));
        return this;
    }

    public ByteWriter Bytes(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Append(bytes.Length));
        return this;
    }

    public ByteWriter Zeros(int count)
    {
        Append(count).Clear();
        return this;
    }

    public void SetU16(int offset, int value) => BinaryPrimitives.WriteUInt16BigEndian(Written[offset..], (ushort)value);

    /// <summary>Opens a TLV, and returns what <see cref="EndTlv"/> needs to close it.</summary>
    public int BeginTlv(int type) => U16(type).U16(0).Length;

    public void EndTlv(int start)
    {
        var length = Length - start;
        var padding = -length & 3;
        SetU16(start - 2, length);
        Zeros(padding);
    }

    /// <summary>A TLV that holds 32-bit numbers.</summary>
    public void Tlv(int type, params ReadOnlySpan<uint> words)
    {
        U16(type).U16(4 * words.Length);
        foreach (var word in words)
        {
            U32(word);
        }
    }

    public byte[] ToArray() => Written.ToArray();

    private Span<byte> Append(int count)
    {
        if (Length + count > buffer.Length)
        {
            Array.Resize(ref buffer, 2 * (Length + count));
        }

        Length += count;
        return buffer.AsSpan(Length - count, count);
    }
}
