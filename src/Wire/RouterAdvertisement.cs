namespace NHubRouter.Wire;

/// <summary>A prefix that is on a link, and for how long hosts may use addresses from it (RFC 4861, section 4.6.2).</summary>
public readonly record struct AdvertisedPrefix(IpPrefix Prefix, TimeSpan ValidLifetime, TimeSpan PreferredLifetime);

/// <summary>A router advertisement to all nodes (RFC 4861, section 4.2).</summary>
/// <param name="Source">The router's link-local address.</param>
/// <param name="Mac">Its link-layer address.</param>
/// <param name="RouterLifetime">For how long it is a default router; zero if it is none.</param>
/// <param name="Mtu">The link's MTU.</param>
/// <param name="Prefixes">At most <see cref="MostPrefixes"/>.</param>
public sealed record RouterAdvertisement(
    IpAddress Source, MacAddress Mac, TimeSpan RouterLifetime, int Mtu, IReadOnlyList<AdvertisedPrefix> Prefixes)
{
    /// <summary>So many fit the least MTU.</summary>
    public const int MostPrefixes = 32;

    private const int SolicitationSize = 8;
    private const int HopLimitField = 4, LifetimeField = 6, FixedSize = 16;
    private const byte HopLimitForHosts = 64;

    /// <summary>Whether a packet is a valid router solicitation (section 6.1.1).</summary>
    public static bool IsSolicitation(IpPacket packet) =>
        packet.Payload is [NeighborDiscovery.RouterSolicitation, ..]
        && NeighborDiscovery.IsValid(packet, SolicitationSize, NeighborDiscovery.SourceMacOption, out var mac)
        && (mac == default || !packet.Source.IsUnspecified);

    public byte[] ToFrame()
    {
        var header = new byte[FixedSize];
        header[0] = NeighborDiscovery.RouterAdvertisement;
        header[HopLimitField] = HopLimitForHosts;
        header.SetU16(LifetimeField, (int)RouterLifetime.TotalSeconds);

        var macOption = NeighborDiscovery.MacOption(NeighborDiscovery.SourceMacOption, Mac);
        var mtuOption = NeighborDiscovery.Option(NeighborDiscovery.MtuOption, NeighborDiscovery.OptionUnit);
        mtuOption.SetU32(4, (uint)Mtu);

        byte[] message = [.. header, .. macOption, .. mtuOption, .. Prefixes.SelectMany(PrefixOption)];
        var group = MulticastGroups.AllNodes;
        return NeighborDiscovery.ToFrame(Mac, MacAddress.OfGroup(group), Source, group, message);
    }

    // Hosts make their own addresses only from a /64 (RFC 4862, section 5.5.3).
    private static byte[] PrefixOption(AdvertisedPrefix advertised)
    {
        const byte OnLink = 0x80, Autonomous = 0x40;
        var option = NeighborDiscovery.Option(NeighborDiscovery.PrefixOption, 32);
        option[2] = (byte)advertised.Prefix.Length;
        option[3] = (byte)(OnLink | (advertised.Prefix.Length == 64 ? Autonomous : 0));
        option.SetU32(4, (uint)advertised.ValidLifetime.TotalSeconds);
        option.SetU32(8, (uint)advertised.PreferredLifetime.TotalSeconds);
        advertised.Prefix.Network.Address.Write(option.AsSpan(16));
        return option;
    }
}
