using System.Numerics;
using NHubRouter.Ports.Sockets;

namespace NHubRouter.Ports;

public enum PortIo
{
    Auto,
    Xdp,
    Packet,
    Tap,
}

/// <summary>What a port's AF_XDP sockets are for.</summary>
internal enum XdpUse
{
    None,

    /// <summary>They receive, if the driver runs XDP itself.</summary>
    InDriver,

    /// <summary>They receive, through the driver or else through the kernel's slower generic XDP.</summary>
    Anyhow,

    /// <summary>They receive through generic XDP.</summary>
    Generic,
}

/// <summary>The AF_PACKET sockets that every port on an interface has.</summary>
/// <param name="Mtu">The interface's.</param>
/// <param name="Slots">The size of each data ring.</param>
/// <param name="HasRings">If not, frames are read one by one.</param>
/// <param name="IsBehindFilters">Whether the interface's ingress filters and children see data before the router does.</param>
internal sealed record PacketPlan(int Mtu, int Slots, bool HasRings, bool IsBehindFilters);

/// <summary>The AF_XDP sockets that a port has on top, one for each queue.</summary>
internal sealed record XdpPlan(XdpUse Use, QueueCounts Queues, int Slots)
{
    public static XdpPlan None { get; } = new(XdpUse.None, Queues: default, Slots: 0);

    public bool Receives => Use != XdpUse.None;
}

/// <summary>What a port has been told, and what it has learned by running.</summary>
/// <param name="Io">The configured kind.</param>
/// <param name="Workers">How many threads forward.</param>
/// <param name="Capacity">In bits a second; it sizes the rings.</param>
public sealed record IoWishes(PortIo Io, int Workers, double? Capacity)
{
    /// <summary>Why receiving through AF_XDP did not work.</summary>
    internal string? XdpFailure { get; init; }

    /// <summary>Whether AF_PACKET has lost a frame that it could not describe.</summary>
    internal bool HasMetUndescribedFrame { get; init; }
}

/// <summary>The sockets that suit an interface as it is now. It is chosen again whenever the interface changes.</summary>
/// <param name="Packet">Its AF_PACKET sockets.</param>
/// <param name="Xdp">Its AF_XDP sockets.</param>
/// <param name="Reason">Why it receives as it does, for the log.</param>
internal sealed record IoPlan(PacketPlan Packet, XdpPlan Xdp, string Reason)
{
    private const int LeastSlots = 256;

    /// <summary>Whether the kernel could forward from and to the interface.</summary>
    public bool SuitsKernelPath { get; private init; }

    /// <summary>Whether to turn GRO on, which a veth has off.</summary>
    public bool WantsReceiveOffload { get; private init; }

    public static IoPlan Choose(KernelLink link, QueueCounts queues, IoWishes wishes)
    {
        var slots = CountSlots(link, wishes);

        // Whoever writes to a TAP can make any kind of frame, and one of the wrong kind stops a ring.
        var hasRings = link.Kind != "tun" && !wishes.HasMetUndescribedFrame;
        var isBehindFilters = NeedsKernelFirst(link) && link.Kind != "bridge";
        var packet = new PacketPlan(link.Mtu, slots, hasRings, isBehindFilters);

        // A queueing discipline would drop the kernel's frames uncounted.
        var suitsKernelPath = hasRings && !NeedsKernelFirst(link) && link.QueueingDiscipline is null;
        if (FindObjectionToXdp(link, wishes) is not { } objection)
        {
            var receivers = new XdpPlan(ReceivingUse(link, wishes.Io), queues, slots);
            return new(packet with { Slots = LeastSlots }, receivers, ReasonForXdp(link, wishes))
            {
                SuitsKernelPath = suitsKernelPath && !link.IsStacked && link.XdpFeatures.HasFlag(XdpFeatures.Redirects),
            };
        }

        // On a slow link, GRO is not worth that tcpdump sees segments joined.
        suitsKernelPath &= wishes.Io == PortIo.Auto;
        return new(packet, XdpPlan.None, objection)
        {
            SuitsKernelPath = suitsKernelPath,
            WantsReceiveOffload = suitsKernelPath && link.Kind == "veth" && wishes.Capacity is null or >= 1e9,
        };
    }

    /// <summary>Whether something in the kernel has to see the router's frames before the router does.</summary>
    public static bool NeedsKernelFirst(KernelLink link) =>
        link.HasIngressFilters || link.ChildKinds.Any(kind => kind is "ipvlan" or "ipvtap");

    // Room for some 50 ms of frames of a middling size; with jumbo frames, for fewer of them.
    private static int CountSlots(KernelLink link, IoWishes wishes)
    {
        var wanted = (wishes.Capacity ?? double.MaxValue) / 100_000 / wishes.Workers;
        var most = link.Mtu <= 4000 ? 2048 : 512;
        return (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(wanted, LeastSlots, most));
    }

    private static string? FindObjectionToXdp(KernelLink link, IoWishes wishes) => wishes.Io switch
    {
        PortIo.Packet => "as configured",
        PortIo.Xdp => FindObstacleToXdp(link, wishes),
        _ => FindObstacleToXdp(link, wishes) ?? FindDrawbackOfXdp(link, wishes),
    };

    // These hold even against "io: xdp".
    private static string? FindObstacleToXdp(KernelLink link, IoWishes wishes)
    {
        if (link.HasIngressFilters)
        {
            return "AF_XDP would bypass the interface's ingress filters";
        }

        if (NeedsKernelFirst(link))
        {
            return "AF_XDP would take the frames of the interface's ipvlan";
        }

        if (link.Kind is not null && link.ChildKinds.Contains("vlan"))
        {
            return $"on {link.Kind}, AF_XDP cannot tell the frames of the interface's VLANs";
        }

        if (link.Mtu > XdpSocket.MaxMtu)
        {
            return $"its MTU of {link.Mtu} is above the {XdpSocket.MaxMtu} that AF_XDP takes";
        }

        return wishes.XdpFailure is { } failure ? $"AF_XDP does not work here ({failure})" : null;
    }

    private static string? FindDrawbackOfXdp(KernelLink link, IoWishes wishes) => link switch
    {
        { IsStacked: true } => "its frames arrive through other interfaces, where AF_XDP would miss them",
        { Kind: "tun" } => "on a TAP, AF_XDP would miss large frames",
        { Kind: "veth" } when !wishes.HasMetUndescribedFrame =>
            "on veth, receiving through AF_XDP would make the peer segment its large frames",
        _ => null,
    };

    // A bond hands a driver's XDP program to its members, whose frames an AF_XDP socket on the bond refuses.
    private static XdpUse ReceivingUse(KernelLink link, PortIo io)
    {
        if (link.IsStacked)
        {
            return XdpUse.Generic;
        }

        return io == PortIo.Xdp ? XdpUse.Anyhow : XdpUse.InDriver;
    }

    private static string ReasonForXdp(KernelLink link, IoWishes wishes)
    {
        if (wishes.Io == PortIo.Xdp)
        {
            return "as configured";
        }

        return link.Kind == "veth" ? "it makes the peer segment the frames that AF_PACKET cannot describe" : "the driver runs XDP";
    }
}
