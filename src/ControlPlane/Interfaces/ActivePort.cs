using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Interfaces;

/// <summary>What the system says of an interface that has carrier.</summary>
public sealed record LinkFacts(MacAddress Mac, int Mtu, BitRate? Speed, IReadOnlyList<IpPrefix> KernelAddresses)
{
    /// <summary>The kernel's link-local addresses on it, of both families. They are answered whatever the configuration lists.</summary>
    public IReadOnlyList<IpAddress> KernelLinkLocals { get; init; } = [];
}

/// <summary>A port that is up: its configuration joined with what the system says of it.</summary>
public sealed record ActivePort(int Number, InterfaceConfig Config, PortSettings Settings, BitRate? Capacity)
{
    // What a worker that was kept from running may make up for. A call's packets may bunch by more, and are few.
    private static readonly TimeSpan ShaperCredit = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan ExpeditedCredit = TimeSpan.FromMilliseconds(50);

    /// <summary>The settings are the previous object if nothing in them changes, so that the port's queue is kept.</summary>
    public static ActivePort Create(int number, InterfaceConfig config, LinkFacts link, ExpeditedConfig expedited, PortSettings? previous)
    {
        var addresses = config.Addresses?.Select(address => address.ToWire()).ToList() ?? link.KernelAddresses;
        var routable = addresses.Where(own => !IsIpv6LinkLocal(own.Address));
        var listedLinkLocals = addresses.Select(own => own.Address).Where(IsIpv6LinkLocal).ToList();
        var linkLocal = listedLinkLocals.FirstOrDefault(DerivedLinkLocal(link.Mac, previous));
        var settings = new PortSettings(config.Name, link.Mac, link.Mtu, [.. routable])
        {
            LinkLocal = linkLocal,
            OtherLinkLocals = [.. listedLinkLocals.Concat(link.KernelLinkLocals).Except([linkLocal])],
            FormerMac = previous?.Mac == link.Mac ? previous.FormerMac : previous?.Mac,
            IsEdge = config.Edge,
            SourceCheck = config.SourceCheck,
            Advertises = config.Advertise,
            RunsBfd = config.Ospf is { Bfd: not null, Passive: false },
            Impairment = config.Impair is { } impair
                ? new Impairment(impair.Delay, impair.Jitter, impair.Loss) { IncludesReceived = impair.Received }
                : null,
        };

        var capacity = config.Capacity ?? link.Speed;
        if (capacity is { BitsPerSecond: var bits })
        {
            settings = settings with
            {
                Shaper = config.Shape ? new Shaper(bits, ShaperCredit) : null,
                ExpeditedShare = new Shaper(Math.Max(1, bits * expedited.Share), ExpeditedCredit),
            };
        }

        if (previous is not null && AreAlike(previous, settings))
        {
            settings = previous;
        }

        return new ActivePort(number, config, settings, capacity);
    }

    // Neighbors' routes lead to this address, so one that was made from a MAC address stays when that changes, as in Linux.
    private static IpAddress DerivedLinkLocal(MacAddress mac, PortSettings? previous) =>
        previous is not null && MacAddress.IsDerivedLinkLocal(previous.LinkLocal) ? previous.LinkLocal : mac.LinkLocal;

    private static bool IsIpv6LinkLocal(IpAddress address) => !address.IsV4 && address.IsLinkLocal;

    private static bool AreAlike(PortSettings a, PortSettings b) =>
        a.Addresses.SequenceEqual(b.Addresses)
        && a.OtherLinkLocals.SequenceEqual(b.OtherLinkLocals)
        && a.Shaper?.BitsPerSecond == b.Shaper?.BitsPerSecond
        && a.ExpeditedShare?.BitsPerSecond == b.ExpeditedShare?.BitsPerSecond
        && a == b with
        {
            Addresses = a.Addresses,
            OtherLinkLocals = a.OtherLinkLocals,
            Shaper = a.Shaper,
            ExpeditedShare = a.ExpeditedShare,
        };
}
