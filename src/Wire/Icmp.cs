namespace NHubRouter.Wire;

/// <summary>An ICMP error, whichever family reports it.</summary>
public enum IcmpError
{
    NoRoute,
    AddressUnreachable,
    PortUnreachable,
    TooBig,
    TimeExceeded,
    BadField,
    UnknownProtocol,
    SourceRouteFailed,
    UnknownOption,
    ReassemblyTimedOut,
}

/// <summary>ICMPv6 (RFC 4443) and ICMP (RFC 792, RFC 1191).</summary>
public static class Icmp
{
    public const int HeaderSize = 8;
    public const int ChecksumField = 2;

    /// <summary>The size of IPv4 packet that every host takes (RFC 791), and so the most for an error.</summary>
    public const int V4LongestError = 576;

    public static byte Protocol(bool v4) => v4 ? IpProtocol.Icmp : IpProtocol.Icmpv6;

    public static byte EchoRequest(bool v4) => v4 ? (byte)8 : (byte)128;

    public static byte EchoReply(bool v4) => v4 ? (byte)0 : (byte)129;

    /// <summary>The MTU that a Packet Too Big or Fragmentation Needed message reports.</summary>
    public static bool TryReadTooBig(ReadOnlySpan<byte> message, bool v4, out int mtu)
    {
        var isTooBig = v4 ? message is [3, 4, ..] : message is [2, ..];
        if (!isTooBig || message.Length < HeaderSize)
        {
            mtu = 0;
            return false;
        }

        mtu = v4 ? message.U16(6) : (int)Math.Min(message.U32(4), ushort.MaxValue);
        return true;
    }

    /// <summary>Whether a message says that a packet found no route or ran out of hops.</summary>
    public static bool IsUndelivered(ReadOnlySpan<byte> message, bool v4) =>
        v4 ? message is [3, not 4, ..] or [11, 0, ..] : message is [1, ..] or [3, 0, ..];

    /// <summary>The start of the packet that an ICMP error is about. False for any other packet.</summary>
    public static bool TryReadQuoted(IpPacket packet, scoped in HeaderChain chain, out IpPacket quoted)
    {
        quoted = default;
        var message = packet.Bytes[chain.Offset..];
        var isIcmp = chain.Protocol == Protocol(packet.IsV4) && !chain.IsLaterFragment && message.Length >= HeaderSize;
        return isIcmp && IsError(message[0], packet.IsV4) && IpPacket.TryParseQuoted(message[HeaderSize..], out quoted);
    }

    /// <summary>Redirects count as errors here.</summary>
    public static bool IsError(byte type, bool v4) => v4 ? type is 3 or 4 or 5 or 11 or 12 : type is < 128 or 137;

    /// <summary>No error answers another error or a later IPv4 fragment (RFC 4443, section 2.4e; RFC 1812, section 4.3.2.7).</summary>
    public static bool MayAnswer(IpPacket packet)
    {
        if (packet.Source.IsUnspecified || packet.Source.IsMulticast || packet.Destination.IsMulticast)
        {
            return false;
        }

        if (!HeaderChain.TryWalk(packet, out var chain))
        {
            return true;
        }

        if (chain.IsLaterFragment)
        {
            return !packet.IsV4;
        }

        if (chain.Protocol != Protocol(packet.IsV4) || chain.Offset >= packet.Bytes.Length)
        {
            return true;
        }

        return !IsError(packet.Bytes[chain.Offset], packet.IsV4);
    }

    /// <summary>Writes a whole packet that reports an error about another, and returns its length.</summary>
    /// <param name="buffer">At least 1,280 bytes.</param>
    /// <param name="source">Our address.</param>
    /// <param name="about">The packet at fault; as much is quoted as fits the family's least MTU.</param>
    /// <param name="error">What went wrong.</param>
    /// <param name="value">The MTU, or the offset of the field at fault.</param>
    public static int WriteError(Span<byte> buffer, IpAddress source, IpPacket about, IcmpError error, int value)
    {
        var v4 = about.IsV4;
        var header = HeaderOfError(source, about);
        var length = Math.Min(header.Size + HeaderSize + about.Bytes.Length, v4 ? V4LongestError : IpHeader.V6MinimumMtu);
        var message = buffer[header.Size..length];
        var (type, code, rest) = v4 ? V4Fields(error, value) : V6Fields(error, value);
        message.SetU16(0, (type << 8) | code);
        message.SetU32(4, (uint)rest);
        about.Bytes[..(message.Length - HeaderSize)].CopyTo(message[HeaderSize..]);
        Transport.SetChecksum(message, source, header.Destination, header.Protocol);
        header.Write(buffer[..length]);
        return length;
    }

    // RFC 1812, section 4.3.2.5.
    internal static IpHeader HeaderOfError(IpAddress source, IpPacket about) =>
        new(source, about.Source, Protocol(about.IsV4)) { TrafficClass = about.IsV4 ? TrafficClass.NetworkControl : default };

    private static (int Type, int Code, int Word) V4Fields(IcmpError error, int value) => error switch
    {
        IcmpError.NoRoute => (3, 0, 0),
        IcmpError.AddressUnreachable => (3, 1, 0),
        IcmpError.UnknownProtocol => (3, 2, 0),
        IcmpError.PortUnreachable => (3, 3, 0),
        IcmpError.TooBig => (3, 4, value),
        IcmpError.SourceRouteFailed => (3, 5, 0),
        IcmpError.TimeExceeded => (11, 0, 0),
        IcmpError.ReassemblyTimedOut => (11, 1, 0),
        IcmpError.BadField or IcmpError.UnknownOption => (12, 0, value << 24),
        _ => throw new ArgumentOutOfRangeException(nameof(error)),
    };

    private static (int Type, int Code, int Word) V6Fields(IcmpError error, int value) => error switch
    {
        IcmpError.NoRoute or IcmpError.SourceRouteFailed => (1, 0, 0),
        IcmpError.AddressUnreachable => (1, 3, 0),
        IcmpError.PortUnreachable => (1, 4, 0),
        IcmpError.TooBig => (2, 0, value),
        IcmpError.TimeExceeded => (3, 0, 0),
        IcmpError.ReassemblyTimedOut => (3, 1, 0),
        IcmpError.BadField => (4, 0, value),
        IcmpError.UnknownProtocol => (4, 1, value),
        IcmpError.UnknownOption => (4, 2, value),
        _ => throw new ArgumentOutOfRangeException(nameof(error)),
    };
}
