using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace NHubRouter.Wire;

/// <summary>
/// An address with a prefix length, counted in its own family's bits. The host bits are kept, so this also holds an
/// interface's address; <see cref="Network"/> clears them.
/// </summary>
public readonly record struct IpPrefix(IpAddress Address, int Length)
{
    public bool IsV4 => Address.IsV4;

    public IpPrefix Network => this with { Address = Address.And(Mask) };

    /// <summary>Ones in the bits that the prefix fixes, which for IPv4 include those of the mapped form.</summary>
    public IpAddress Mask => IsV4 ? new(ulong.MaxValue, Ones(Length + 32)) : new(Ones(Length), Ones(Length - 64));

    public static IpPrefix Host(IpAddress address) => new(address, address.Size * 8);

    public static IpPrefix Parse(string text)
    {
        var slash = text.IndexOf('/', StringComparison.Ordinal);
        return slash < 0
            ? Host(IpAddress.Parse(text))
            : new(IpAddress.Parse(text[..slash]), int.Parse(text.AsSpan(slash + 1), CultureInfo.InvariantCulture));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Contains(IpAddress address)
    {
        var sharedBits = address.High != Address.High
            ? BitOperations.LeadingZeroCount(address.High ^ Address.High)
            : 64 + BitOperations.LeadingZeroCount(address.Low ^ Address.Low);
        return IsV4 ? sharedBits >= 96 + Length : sharedBits >= Length && !address.IsV4;
    }

    public override string ToString() => $"{Address}/{Length}";

    private static ulong Ones(int count) => count switch
    {
        <= 0 => 0,
        >= 64 => ulong.MaxValue,
        _ => ulong.MaxValue << (64 - count),
    };
}
