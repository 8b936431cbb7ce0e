using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Management;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Core;

/// <summary>What the system says of an interface that has carrier.</summary>
internal sealed record LinkFacts(MacAddress Mac, int Mtu, BitRate? Speed, IReadOnlyList<IpPrefix> KernelAddresses);

/// <summary>A port that is up: its configuration joined with what the system says of it.</summary>
internal sealed record ActivePort(int Number, InterfaceConfig Config, PortSettings Settings, BitRate? Capacity)
{
    // What a worker that was kept from running may make up for. A call's packets may bunch by more, and are few.
    private static readonly TimeSpan ShaperCredit = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan ExpeditedCredit = TimeSpan.FromMilliseconds(50);

    /// <summary>The settings are the previous object if nothing in them changes, so that the port's queue is kept.</summary>
    public static ActivePort Create(int number, InterfaceConfig config, LinkFacts link, ExpeditedConfig expedited, PortSettings? previous)
    {
        var all = config.Addresses?.Select(Translate.ToWire).ToList() ?? link.KernelAddresses;
        var capacity = config.Capacity ?? link.Speed;
        var settings = new PortSettings(config.Name, link.Mac, link.Mtu, [.. all.Where(own => own.IsV4 || !own.Address.IsLinkLocal)])
        {
            LinkLocal = all.Select(own => own.Address).FirstOrDefault(address => !address.IsV4 && address.IsLinkLocal, link.Mac.LinkLocal),
            IsEdge = config.Edge,
            Shaper = config.Shape && capacity is { } rate ? new(rate.BitsPerSecond, ShaperCredit) : null,
            ExpeditedShare = capacity is { } whole ? new Shaper(Math.Max(1, whole.BitsPerSecond * expedited.Share), ExpeditedCredit) : null,
        };
        return new(number, config, previous is not null && AreAlike(previous, settings) ? previous : settings, capacity);
    }

    private static bool AreAlike(PortSettings a, PortSettings b) =>
        a.Addresses.SequenceEqual(b.Addresses) && a.Shaper?.BitsPerSecond == b.Shaper?.BitsPerSecond && a.ExpeditedShare?.BitsPerSecond == b.ExpeditedShare?.BitsPerSecond
        && a == b with { Addresses = a.Addresses, Shaper = a.Shaper, ExpeditedShare = a.ExpeditedShare };
}
