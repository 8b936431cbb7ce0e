using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>An IP header to be written, in the family of its addresses.</summary>
public readonly record struct IpHeader(IpAddress Source, IpAddress Destination, byte Protocol)
{
    public const int V4Size = 20;
    public const int V6Size = 40;
    public const int V4MinimumMtu = 68;
    public const int V6MinimumMtu = 1280;
    public const uint FlowLabelMask = 0xF_FFFF;

    /// <summary>The first byte of an IPv4 header of 20 bytes.</summary>
    public const byte V4WithoutOptions = 0x45;

    // Offsets of fields.
    public const int V4LengthField = 2;
    public const int V4IdentificationField = 4;
    public const int V4FragmentField = 6;
    public const int V4HopLimitField = 8;
    public const int V4ProtocolField = 9;
    public const int V4ChecksumField = 10;
    public const int V4SourceField = 12;
    public const int V4DestinationField = 16;
    public const int V6LengthField = 4;
    public const int V6NextHeaderField = 6;
    public const int V6HopLimitField = 7;
    public const int V6SourceField = 8;
    public const int V6DestinationField = 24;

    // The parts of IPv4's fragment field. The offset counts in units of 8 bytes.
    public const int V4DontFragment = 0x4000;
    public const int V4MoreFragments = 0x2000;
    public const int V4OffsetMask = 0x1FFF;
    public const int V4FragmentMask = V4MoreFragments | V4OffsetMask;

    public byte HopLimit { get; init; } = 64;

    public byte TrafficClass { get; init; }

    /// <summary>IPv6 only.</summary>
    public uint FlowLabel { get; init; }

    /// <summary>IPv4 only. A packet with none may not be fragmented (RFC 6864).</summary>
    public ushort Identification { get; init; }

    public int Size => SizeOf(Destination.IsV4);

    public static int SizeOf(bool v4) => v4 ? V4Size : V6Size;

    /// <summary>Writes the header at the start of a packet that ends where the span does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(Span<byte> packet)
    {
        if (Destination.IsV4)
        {
            WriteV4(packet);
            return;
        }

        WriteV6Start(packet);
        packet = packet[..V6Size];
        Source.Write(packet[V6SourceField..]);
        Destination.Write(packet[V6DestinationField..]);
    }

    /// <summary>Writes the eight bytes of an IPv6 header that come before its addresses.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WriteV6Start(Span<byte> packet)
    {
        packet.SetU32(4, ((uint)(packet.Length - V6Size) << 16) | ((uint)Protocol << 8) | HopLimit);
        packet.SetU32(0, 0x6000_0000u | ((uint)TrafficClass << 20) | FlowLabel);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WriteV4(Span<byte> packet)
    {
        var firstWord = ((uint)V4WithoutOptions << 24) | ((uint)TrafficClass << 16) | (uint)packet.Length;
        var secondWord = Identification == 0 ? V4DontFragment : (uint)Identification << 16;
        var thirdWord = ((uint)HopLimit << 24) | ((uint)Protocol << 16);
        var checksum = Checksum.Finish((ulong)firstWord + secondWord + thirdWord + Source.V4 + Destination.V4);
        packet = packet[..V4Size];
        packet.SetU32(0, firstWord);
        packet.SetU32(4, secondWord);
        packet.SetU32(8, thirdWord | checksum);
        packet.SetU32(V4SourceField, Source.V4);
        packet.SetU32(V4DestinationField, Destination.V4);
    }
}
