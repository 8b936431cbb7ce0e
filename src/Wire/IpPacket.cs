using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>
/// A view of an IPv6 (RFC 8200) or IPv4 (RFC 791) packet. Setters keep the IPv4 header checksum right.
/// </summary>
/// <param name="bytes">A packet that <see cref="TryParse"/> has accepted before, or that we wrote.</param>
public readonly ref struct IpPacket(Span<byte> bytes)
{
    public Span<byte> Bytes { get; } = bytes;

    public bool IsV4 => Bytes[0] >> 4 == 4;

    /// <summary>With IPv4's options, but without IPv6's extension headers.</summary>
    public int HeaderSize => IsV4 ? (Bytes[0] & 15) * 4 : IpHeader.V6Size;

    public Span<byte> Payload => Bytes[HeaderSize..];

    public IpAddress Source =>
        IsV4 ? IpAddress.ReadV4(Bytes[IpHeader.V4SourceField..]) : IpAddress.ReadV6(Bytes[IpHeader.V6SourceField..]);

    public IpAddress Destination =>
        IsV4 ? IpAddress.ReadV4(Bytes[IpHeader.V4DestinationField..]) : IpAddress.ReadV6(Bytes[IpHeader.V6DestinationField..]);

    /// <summary>What follows the IP header, which in IPv6 may be an extension header.</summary>
    public byte NextHeader => Bytes[IsV4 ? IpHeader.V4ProtocolField : IpHeader.V6NextHeaderField];

    public byte HopLimit => Bytes[IsV4 ? IpHeader.V4HopLimitField : IpHeader.V6HopLimitField];

    public byte TrafficClass
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsV4 ? Bytes[1] : (byte)(Bytes.U16(0) >> 4);
    }

    public uint FlowLabel => IsV4 ? 0 : Bytes.U32(0) & IpHeader.FlowLabelMask;

    /// <summary>Whether a router may fragment it, which only IPv4 can allow.</summary>
    public bool MayFragment => IsV4 && (Bytes.U16(IpHeader.V4FragmentField) & IpHeader.V4DontFragment) == 0;

    public bool HasOptions
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Bytes[0] is > 0x45 and <= 0x4F;
    }

    /// <summary>Checks the version, lengths and header checksum. The view ends where the header says, before any padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryParse(Span<byte> bytes, out IpPacket packet)
    {
        packet = default;
        int length;
        if (bytes.Length >= IpHeader.V6Size && bytes[0] >> 4 == 6)
        {
            length = IpHeader.V6Size + bytes.U16(IpHeader.V6LengthField);
        }
        else if (bytes.Length >= IpHeader.V4Size && bytes[0] is >= 0x45 and <= 0x4F)
        {
            var header = (bytes[0] & 15) * 4;
            length = bytes.U16(IpHeader.V4LengthField);
            if (header > length || header > bytes.Length || Checksum.Finish(HeaderSum(bytes[..header])) != 0)
            {
                return false;
            }
        }
        else
        {
            return false;
        }

        if (length > bytes.Length)
        {
            return false;
        }

        packet = new(bytes[..length]);
        return true;
    }

    /// <summary>Views the start of a packet as an ICMP error quotes it: only the IP header has to be whole.</summary>
    public static bool TryParseQuoted(Span<byte> bytes, out IpPacket packet)
    {
        packet = new(bytes);
        return !bytes.IsEmpty && bytes[0] is (>= 0x45 and <= 0x4F) or (>= 0x60 and <= 0x6F) && bytes.Length >= packet.HeaderSize;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void DecrementHopLimit()
    {
        if (IsV4)
        {
            SetV4Word(IpHeader.V4HopLimitField, Bytes.U16(IpHeader.V4HopLimitField) - 0x100);
        }
        else
        {
            Bytes[IpHeader.V6HopLimitField]--;
        }
    }

    public void SetHopLimit(byte value)
    {
        if (IsV4)
        {
            SetV4Word(IpHeader.V4HopLimitField, (value << 8) | NextHeader);
        }
        else
        {
            Bytes[IpHeader.V6HopLimitField] = value;
        }
    }

    public void SetTrafficClass(byte value)
    {
        if (IsV4)
        {
            SetV4Word(0, (Bytes[0] << 8) | value);
        }
        else
        {
            Bytes.SetU16(0, (Bytes.U16(0) & 0xF00F) | (value << 4));
        }
    }

    /// <summary>Makes the length field and the checksum agree with the view, after the packet was edited.</summary>
    public void Seal()
    {
        if (IsV4)
        {
            Bytes.SetU16(IpHeader.V4LengthField, Bytes.Length);
            Bytes.SetU16(IpHeader.V4ChecksumField, 0);
            Bytes.SetU16(IpHeader.V4ChecksumField, Checksum.Finish(HeaderSum(Bytes[..HeaderSize])));
        }
        else
        {
            Bytes.SetU16(IpHeader.V6LengthField, Bytes.Length - IpHeader.V6Size);
        }
    }

    /// <summary>Seals a packet that was cut from a large frame, after so many segments. IPv4's identification counts them.</summary>
    public void SealAsSegment(int index)
    {
        if (IsV4)
        {
            Bytes.SetU16(IpHeader.V4IdentificationField, Bytes.U16(IpHeader.V4IdentificationField) + index);
        }

        Seal();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HeaderSum(ReadOnlySpan<byte> header) => header.Length == IpHeader.V4Size
        ? (ulong)header.U32(0) + header.U32(4) + header.U32(8) + header.U32(12) + header.U32(16)
        : Checksum.Sum(header);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetV4Word(int offset, int value)
    {
        var checksum = Checksum.Update(Bytes.U16(IpHeader.V4ChecksumField), Bytes.U16(offset), (ushort)value);
        Bytes.SetU16(IpHeader.V4ChecksumField, checksum);
        Bytes.SetU16(offset, value);
    }
}
