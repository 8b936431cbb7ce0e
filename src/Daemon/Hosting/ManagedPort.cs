using System.Net;
using NHubRouter.ControlPlane.Interfaces;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Management.Api;
using NHubRouter.Management.Configuration;
using NHubRouter.Ports;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Hosting;

/// <summary>One configured interface, and the device that we hold for it while it exists.</summary>
internal sealed class ManagedPort(int number, InterfaceConfig config)
{
    private const int TapMtu = 1500;

    private (int Index, string Name, IoChoice Io) openedFor;
    private (string? Mac, IPAddress? Address) foundBy;
    private KernelLink? enabledByUs;
    private int lastIndexSeen;
    private long lostEarlier;

    public int Number => number;

    public InterfaceConfig Config { get; set; } = config;

    public Device? Device { get; private set; }

    /// <summary>What the router was last told of it, and made of that; null while it is down.</summary>
    public AppliedPort? Applied { get; set; }

    /// <summary>How it receives and why, as last logged.</summary>
    public string? LoggedIo { get; set; }

    /// <summary>What is wrong with it, as last logged.</summary>
    public string? LoggedProblem { get; set; }

    public PortInfo Info => new(Config.Name, State, Config.Edge) { Io = Device?.Io.ToString().ToLowerInvariant() };

    private string State => (Applied, Device) switch
    {
        (not null, _) => "up",
        (_, not null) => "down",
        _ => "missing",
    };

    /// <summary>A bond shares its MAC address with its members, and an interface with its VLANs; the name, if it fits, decides.</summary>
    public static KernelLink? Find(InterfaceConfig config, IReadOnlyList<KernelLink> links)
    {
        if (config.Mac is null && config.Address is null)
        {
            return links.FirstOrDefault(link => link.HasName(config.Name));
        }

        return links
            .Where(link => config.Mac is null || config.Mac == link.Mac.ToString())
            .Where(link => config.Address is null || link.Addresses.Any(own => own.Address == config.Address.ToWire()))
            .OrderBy(link => link.Master is not null)
            .ThenBy(link => !link.HasName(config.Name))
            .FirstOrDefault();
    }

    /// <summary>An interface that was found by an address stays ours when it loses that address, as it does on going down.</summary>
    public KernelLink? Find(IReadOnlyList<KernelLink> links)
    {
        var isHeldByAddress = Device is LinkDevice && foundBy != default && Equals(foundBy, (Config.Mac, Config.Address));
        return Find(Config, links) ?? (isHeldByAddress ? links.FirstOrDefault(link => link.Index == openedFor.Index) : null);
    }

    public long CountLost() => lostEarlier + (Device?.CountLost() ?? 0);

    /// <summary>Whether the open device is still the right one. A TAP's interface may be moved out of our sight.</summary>
    public bool Fits(KernelLink? link)
    {
        if (Config.Tap)
        {
            return Device is TapDevice;
        }

        return Device is LinkDevice { HasLostInterface: false } && link is not null && openedFor == (link.Index, link.Name, Config.Io);
    }

    /// <summary>Whether the open device is to be closed, and none opened on the same interface.</summary>
    public bool IsLeaving(KernelLink? link) => !Fits(link) && (Config.Tap || Device is TapDevice || link?.Index != openedFor.Index);

    public bool HasCarrier(KernelLink? link) => Config.Tap ? Device is not null : link is { IsEnabled: true, HasCarrier: true };

    public void OpenTap(int workers) => Device = new TapDevice(Config.Name, workers);

    public void Open(KernelLink link, int workers, Action portsReplaced)
    {
        if (!link.IsEthernet)
        {
            throw new IOException("it is not an Ethernet interface");
        }

        // An interface is set up when we first meet it. If its administrator sets it down later, it stays down.
        if (link.Index != lastIndexSeen && !link.IsEnabled && link.TrySetEnabled(true))
        {
            enabledByUs = link;
        }

        lastIndexSeen = link.Index;
        foundBy = (Config.Mac, Config.Address);
        openedFor = (link.Index, link.Name, Config.Io);
        var io = Config.Io switch
        {
            IoChoice.Xdp => PortIo.Xdp,
            IoChoice.Packet => PortIo.Packet,
            _ => PortIo.Auto,
        };
        Device = new LinkDevice(link, new(io, workers, Config.Capacity?.BitsPerSecond ?? link.ReadSpeed()), portsReplaced);
    }

    public LinkFacts Describe(KernelLink? link, RouterId routerId)
    {
        if (Config.Tap || link is null)
        {
            return new(TapMac(routerId), link?.Mtu ?? Applied?.Facts.Mtu ?? TapMtu, Speed: null, KernelAddresses: []);
        }

        BitRate? speed = link.ReadSpeed() is { } bits ? new BitRate(bits) : null;
        return new(link.Mac, link.Mtu, speed, link.Addresses) { KernelLinkLocals = link.LinkLocals };
    }

    public void Close()
    {
        Device?.Dispose();
        lostEarlier = CountLost();
        Device = null;
        LoggedIo = null;
    }

    /// <summary>Closes the device, and leaves the interface as we found it.</summary>
    public void GiveBack()
    {
        Close();
        enabledByUs?.TrySetEnabled(false);
    }

    // The TAP's own address is the host's. Ours is locally administered, and the same at every start.
    private MacAddress TapMac(RouterId routerId) => new(0x02 | ((ulong)number << 8) | ((ulong)routerId.Value << 16));
}

/// <summary>What the control plane was told of a port that is up, and the settings that it gave the workers.</summary>
internal sealed record AppliedPort(RouterConfig Config, LinkFacts Facts, PortSettings Settings)
{
    public bool IsCurrent(RouterConfig config, LinkFacts facts) =>
        ReferenceEquals(Config, config)
        && (Facts.Mac, Facts.Mtu, Facts.Speed) == (facts.Mac, facts.Mtu, facts.Speed)
        && Facts.KernelAddresses.SequenceEqual(facts.KernelAddresses)
        && Facts.KernelLinkLocals.SequenceEqual(facts.KernelLinkLocals);
}
