using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace NHubRouter.Management.Configuration;

/// <summary>Reads a <see cref="Setting"/> as an address, a prefix or a dotted ID.</summary>
internal static class AddressSettings
{
    /// <summary>A router or area ID.</summary>
    public static uint DottedId(this Setting setting)
    {
        if (TryParse(setting.Text()) is not { AddressFamily: AddressFamily.InterNetwork } id)
        {
            throw setting.Expected("four numbers with dots, such as 198.19.0.1");
        }

        return BinaryPrimitives.ReadUInt32BigEndian(id.GetAddressBytes());
    }

    /// <summary>A unicast address; a host's own prefix length may follow it.</summary>
    public static IPAddress Address(this Setting setting)
    {
        var prefix = setting.Prefix();
        if (!prefix.IsHost)
        {
            throw setting.Error($"expected an address with no prefix length: {prefix.Address}");
        }

        RequireUnicast(setting, prefix);
        return prefix.Address;
    }

    /// <summary>An interface's address, which must say how long its prefix is.</summary>
    public static Prefix InterfaceAddress(this Setting setting)
    {
        var prefix = setting.Prefix();
        RequireUnicast(setting, prefix);
        if (!setting.Text().Contains('/') || prefix.Length == 0)
        {
            throw setting.Error($"the address needs a prefix length, such as {prefix.Address}/{(prefix.IsV4 ? 24 : 64)}");
        }

        return prefix;
    }

    /// <summary>A prefix with no host bits.</summary>
    public static Prefix Network(this Setting setting)
    {
        var prefix = setting.Prefix();
        if (!prefix.Network.BaseAddress.Equals(prefix.Address))
        {
            throw setting.Error($"{prefix} has bits set past its length; write {prefix.Network}");
        }

        return prefix;
    }

    /// <summary>An address with a prefix length, which is a host's if it is left out.</summary>
    public static Prefix Prefix(this Setting setting)
    {
        var parts = setting.Text().Split('/', 2);
        var address = TryParse(parts[0]) ?? throw setting.Expected("an IPv6 or IPv4 address, such as fd00:1::1 or 198.18.1.1");
        var bits = address.AddressFamily == AddressFamily.InterNetwork ? 32 : 128;
        if (parts.Length == 1)
        {
            return new Prefix(address, bits);
        }

        if (!byte.TryParse(parts[1], NumberStyles.None, CultureInfo.InvariantCulture, out var length) || length > bits)
        {
            throw setting.Expected($"an address with a prefix length from 0 to {bits}");
        }

        return new Prefix(address, length);
    }

    // IPAddress also takes "1", "010.0.0.1" and "[::1]:80", which in a configuration are mistakes.
    private static IPAddress? TryParse(string text)
    {
        if (!IPAddress.TryParse(text, out var address) || address.IsIPv4MappedToIPv6)
        {
            return null;
        }

        var isPlain = text.Contains(':') ? !text.AsSpan().ContainsAny('%', '[') : address.ToString() == text;
        return isPlain ? address : null;
    }

    private static void RequireUnicast(Setting setting, Prefix prefix)
    {
        var firstByte = prefix.Address.GetAddressBytes()[0];
        var isSpecial = prefix.IsV4 ? firstByte is 0 or 127 or >= 224 : firstByte is 0 or 0xFF;
        if (isSpecial)
        {
            throw setting.Expected("a unicast address that can be routed");
        }
    }
}
