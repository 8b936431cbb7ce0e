using System.Text;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Netlink;

/// <summary>Writes and reads netlink's messages and attributes (RFC 3549). Numbers are in the machine's byte order.</summary>
internal static class NetlinkMessages
{
    public const int HeaderSize = 16;

    // Flags of a request.
    public const int Request = 1, WantsAck = 4, Replace = 0x100, Exclusive = 0x200, Dump = 0x300, Create = 0x400;

    private const int AttributeHeader = 4, IsNested = 0x8000, TypeMask = 0x3FFF;

    /// <summary>The header's last two words, the sequence number and the sender, stay zero.</summary>
    public static byte[] Message(int type, int flags, params byte[][] parts)
    {
        byte[] body = [.. parts.SelectMany(part => part)];
        var length = BitConverter.GetBytes(HeaderSize + body.Length);
        var typeAndFlags = BitConverter.GetBytes(type | (flags << 16));
        return [.. length, .. typeAndFlags, .. new byte[8], .. body];
    }

    public static byte[] Attribute(int type, byte[] value)
    {
        var padding = new byte[Align(value.Length) - value.Length];
        return [.. BitConverter.GetBytes((AttributeHeader + value.Length) | (type << 16)), .. value, .. padding];
    }

    public static byte[] Attribute(int type, int value) => Attribute(type, BitConverter.GetBytes(value));

    public static byte[] Attribute(int type, string text) => Attribute(type, Encoding.UTF8.GetBytes(text + '\0'));

    public static byte[] Attribute(int type, IpAddress address) => Attribute(type, address.ToIPAddress().GetAddressBytes());

    public static byte[] Nested(int type, params byte[][] attributes) =>
        Attribute(type | IsNested, [.. attributes.SelectMany(attribute => attribute)]);

    /// <summary>The value of an attribute; empty if it is not there.</summary>
    public static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> attributes, int type) => TakeNext(ref attributes, type);

    /// <summary>The values of an attribute that may be repeated.</summary>
    public static List<string> FindTexts(ReadOnlySpan<byte> attributes, int type)
    {
        List<string> texts = [];
        while (TextIn(TakeNext(ref attributes, type)) is { } text)
        {
            texts.Add(text);
        }

        return texts;
    }

    public static string? TextIn(ReadOnlySpan<byte> value) => value.IsEmpty ? null : Encoding.UTF8.GetString(value.TrimEnd((byte)0));

    /// <summary>0 for an attribute that is not there.</summary>
    public static int NumberIn(ReadOnlySpan<byte> value) => value.Length < sizeof(int) ? 0 : BitConverter.ToInt32(value);

    public static int Align(int length) => (length + 3) & ~3;

    private static ReadOnlySpan<byte> TakeNext(scoped ref ReadOnlySpan<byte> attributes, int type)
    {
        while (attributes.Length >= AttributeHeader)
        {
            var length = BitConverter.ToUInt16(attributes);
            if (length < AttributeHeader || length > attributes.Length)
            {
                break;
            }

            var isWanted = (BitConverter.ToUInt16(attributes[2..]) & TypeMask) == type;
            var value = attributes[AttributeHeader..length];
            attributes = attributes[Math.Min(attributes.Length, Align(length))..];
            if (isWanted)
            {
                return value;
            }
        }

        return default;
    }
}
