using NHubRouter.Routing;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>A rate as LSAs carry it: a 32-bit float, in bytes a second (RFC 3630, section 2.5.6).</summary>
internal static class FloodedRate
{
    private const double HighestCredibleBits = 1e16;

    // NaN fails both comparisons.
    public static bool IsCredible(BitRate rate) => rate.BitsPerSecond is >= 0 and <= HighestCredibleBits;

    public static uint Encode(BitRate rate) => BitConverter.SingleToUInt32Bits((float)rate.BytesPerSecond);

    /// <summary>Null for a value that cannot be true.</summary>
    public static BitRate? Decode(uint bits)
    {
        var rate = BitRate.FromBytesPerSecond(BitConverter.UInt32BitsToSingle(bits));
        return IsCredible(rate) ? rate : null;
    }
}
