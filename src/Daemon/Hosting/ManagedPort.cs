using NHubRouter.ControlPlane.Interfaces;
using NHubRouter.Management;
using NHubRouter.Ports;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Hosting;

/// <summary>One configured interface, and the device that we hold for it while it exists.</summary>
internal sealed class ManagedPort(int number, InterfaceConfig config)
{
    private const int TapMtu = 1500;

    private (int Index, string Name, int Mtu, IoChoice Io, bool Tap, bool HasShapingQueue) openedFor;
    private (string? Mac, System.Net.IPAddress? Address) foundBy;
    private KernelLink? enabledByUs;
    private int lastIndexSeen;
    private long earlierOverflows;

    public int Number => number;

    public InterfaceConfig Config { get; set; } = config;

    public Device? Device { get; private set; }

    /// <summary>What the router was last told of it; null while it is down.</summary>
    public LinkFacts? Facts { get; set; }

    /// <summary>The configuration under which the router was told.</summary>
    public RouterConfig? AppliedUnder { get; set; }

    /// <summary>Why it is not open, as last logged.</summary>
    public string? Problem { get; set; }

    public PortInfo Info => new(Config.Name, Facts is not null ? "up" : Device is not null ? "down" : "missing", Config.Edge) { Io = Device?.Io.ToString().ToLowerInvariant() };

    public static KernelLink? Find(InterfaceConfig config, IReadOnlyList<KernelLink> links) => links.FirstOrDefault(link =>
        config.Mac is null && config.Address is null
            ? link.Name == config.Name
            : (config.Mac ?? link.Mac.ToString()) == link.Mac.ToString() && (config.Address is null || link.Addresses.Any(own => own.Address == config.Address.ToWire())));

    /// <summary>An interface that was found by its address stays ours when the kernel drops the address, as it does on going down.</summary>
    public KernelLink? Find(IReadOnlyList<KernelLink> links) =>
        Find(Config, links) ?? (Device is null || Config.Tap || (Config.Mac is null && Config.Address is null) || !Equals(foundBy, (Config.Mac, Config.Address)) ? null : links.FirstOrDefault(link => link.Index == openedFor.Index));

    public long CountOverflows() => earlierOverflows + (Device?.CountOverflows() ?? 0);

    /// <summary>Whether the open device still fits. A TAP's interface may be moved out of our sight, and it does not matter.</summary>
    public bool Fits(KernelLink? link) => Config.Tap ? openedFor.Tap : link is not null && openedFor == (link.Index, link.Name, link.Mtu, Config.Io, false, link.HasShapingQueue);

    public bool HasCarrier(KernelLink? link) => Config.Tap ? Device is not null : link is { IsEnabled: true, HasCarrier: true };

    public void Open(KernelLink? link, int workers)
    {
        if (link is null || Config.Tap)
        {
            (Device, openedFor) = (Device.OpenTap(Config.Name, workers), (0, "", 0, default, true, false));
            return;
        }

        if (!link.IsEthernet)
        {
            throw new IOException("it is not an Ethernet interface");
        }

        // An interface is set up when we first meet it. If its administrator sets it down later, it stays down.
        if (link.Index != lastIndexSeen && !link.IsEnabled && link.TrySetEnabled(true))
        {
            enabledByUs = link;
        }

        (lastIndexSeen, foundBy) = (link.Index, (Config.Mac, Config.Address));
        var io = Config.Io switch { IoChoice.Xdp => PortIo.Xdp, IoChoice.Packet => PortIo.Packet, _ => PortIo.Auto };
        Device = Device.Open(link, io, workers, Config.Capacity?.BitsPerSecond ?? link.ReadSpeed());
        openedFor = (link.Index, link.Name, link.Mtu, Config.Io, false, link.HasShapingQueue);
    }

    public LinkFacts Describe(KernelLink? link, uint routerId) => Config.Tap || link is null
        ? new(TapMac(routerId), link?.Mtu ?? Facts?.Mtu ?? TapMtu, null, [])
        : new(link.Mac, link.Mtu, link.ReadSpeed() is { } speed ? new BitRate(speed) : null, link.Addresses);

    public void Close()
    {
        earlierOverflows = CountOverflows();
        Device?.Dispose();
        Device = null;
    }

    /// <summary>Closes the device, and leaves the interface as we found it.</summary>
    public void GiveBack()
    {
        Close();
        enabledByUs?.TrySetEnabled(false);
    }

    // The TAP's own address is the host's. Ours is locally administered, and the same at every start.
    private MacAddress TapMac(uint routerId) => new(0x02 | ((ulong)number << 8) | ((ulong)routerId << 16));
}
