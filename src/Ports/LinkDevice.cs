using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.KernelPath;
using NHubRouter.Ports.Netlink;
using NHubRouter.Ports.Sockets;
using NHubRouter.Wire;

namespace NHubRouter.Ports;

/// <summary>
/// An existing interface that the router has taken over. It always has AF_PACKET sockets, and may have AF_XDP and the kernel path
/// on top. When the interface changes, it replaces one layer at a time while the others carry the traffic.
/// </summary>
public sealed class LinkDevice : Device
{
    private readonly Action portsReplaced;
    private readonly PortMacs macs;
    private readonly MutedInterface muted;
    private KernelLink link;
    private IoWishes wishes;
    private QueueCounts queues;
    private PacketLayer? packets;
    private XdpLayer? xdp;
    private OffloadOverride? receiveOffload;
    private KernelSeat? kernelPath;
    private Descriptor? kernelAttachment;
    private bool hasKernelRefused;
    private long lostEarlier;

    /// <param name="link">The interface.</param>
    /// <param name="wishes">What the configuration says.</param>
    /// <param name="portsReplaced">Called when <see cref="Device.Ports"/> changes. Once it returns, no worker may use the old ones.</param>
    public LinkDevice(KernelLink link, IoWishes wishes, Action portsReplaced)
    {
        if (KernelMute.IsMuted(link))
        {
            throw new IOException("another nhubd has it");
        }

        this.link = link;
        this.wishes = wishes;
        this.portsReplaced = portsReplaced;
        macs = new(link);
        muted = new(link);
        try
        {
            Rebuild(mustUseXdp: wishes.Io == PortIo.Xdp);
        }
        catch
        {
            Close();
            throw;
        }
    }

    /// <summary>Whether the kernel could forward flows from it and to it.</summary>
    public bool SuitsKernelPath { get; private set; }

    /// <summary>In bits a second, if it is known.</summary>
    public double? Capacity => wishes.Capacity;

    /// <summary>True once the interface has left our namespace, even if it has come back with the same name and index.</summary>
    public bool HasLostInterface => packets?.Sockets[0].IsBound == false;

    // The kernel path lies in the layer through which data comes.
    private KernelSeat? SeatOfPacketLayer => xdp is null ? kernelPath : null;

    /// <summary>Brings the sockets in line with the interface as it is now.</summary>
    public void Follow(KernelLink changed, TimeSpan now)
    {
        if (changed.Mtu != link.Mtu)
        {
            // Drivers refuse XDP above an MTU of their own.
            wishes = wishes with { XdpFailure = null };
        }

        link = changed;
        if (macs.Follow(link.Mac, now))
        {
            TakeFrames();
        }

        Rebuild(mustUseXdp: false);
    }

    /// <summary>Looks for the changes of which the kernel sends no notice. If there are any, <see cref="Follow"/> is due.</summary>
    public bool NeedsFollowing(TimeSpan now)
    {
        if (!wishes.HasMetUndescribedFrame && packets!.Sockets.Any(socket => socket.HasMetUndescribedFrame()))
        {
            wishes = wishes with { HasMetUndescribedFrame = true };
            return true;
        }

        return macs.IsFormerOver(now) || (Io == PortIo.Xdp && link.CountQueues() != queues);
    }

    /// <summary>Makes the interface let in the frames for these multicast groups.</summary>
    public void Listen(IEnumerable<IpAddress> groups) => macs.Listen(groups);

    /// <summary>Lets the kernel forward flows from it and to it. False if it does so already, or has refused before.</summary>
    public bool Join(KernelSeat seat)
    {
        if (!SuitsKernelPath || kernelPath is not null || hasKernelRefused)
        {
            return false;
        }

        try
        {
            // What the filter keeps from the ring is lost unless the other program is there to send it.
            kernelAttachment = xdp is null ? seat.Forwarder.AttachTo(link) : null;
            kernelPath = seat;
            TakeFrames();
        }
        catch (KernelException)
        {
            hasKernelRefused = true;
            LeaveKernelPath();
            throw;
        }

        PublishPorts();
        return true;
    }

    public override long CountLost()
    {
        IEnumerable<PortSocket> sockets = [.. packets?.Sockets ?? [], .. xdp?.Sockets ?? []];
        return lostEarlier + sockets.Sum(socket => socket.CountLost());
    }

    private protected override void Close()
    {
        xdp?.StopReceiving();
        packets?.TakeNothing();
        kernelAttachment?.Dispose();
        Retire(xdp, xdp?.Sockets);
        Retire(packets, packets?.Sockets);
        xdp = null;
        packets = null;
        receiveOffload?.Dispose();
        muted.Dispose();
        macs.Dispose();
    }

    private void TakeFrames()
    {
        packets!.Take(macs.Own, SeatOfPacketLayer);
        xdp?.Take(macs.Own, kernelPath, wishes.Workers);
    }

    private void Rebuild(bool mustUseXdp)
    {
        queues = link.CountQueues();
        var plan = IoPlan.Choose(link, queues, wishes);
        if (mustUseXdp && link.Mtu > XdpSocket.MaxMtu)
        {
            throw new IOException(plan.Reason);
        }

        RemoveWhatDoesNotSuit(plan);
        if (plan.Packet != packets?.Plan)
        {
            ReplacePacketLayer(plan.Packet);
        }

        if (TryAddXdpLayer(plan.Xdp, mustUseXdp) is { } failure)
        {
            wishes = wishes with { XdpFailure = failure };
            Rebuild(mustUseXdp: false);
            return;
        }

        if (plan.WantsReceiveOffload && !SuitsKernelPath)
        {
            receiveOffload ??= OffloadOverride.TurnOnReceiveOffload(link.Index);
        }

        SuitsKernelPath = plan.SuitsKernelPath;
        PublishPorts();
        Io = plan.Xdp.Receives ? PortIo.Xdp : PortIo.Packet;
        var description = new IoDescription(link, wishes, plan);
        Reason = description.Reason(xdp);
        Warning = description.Warning(muted.Warning);
    }

    private void RemoveWhatDoesNotSuit(IoPlan plan)
    {
        // The memory of AF_XDP's sockets is cut for one MTU.
        var changesXdp = (xdp?.Plan ?? XdpPlan.None) != plan.Xdp || (xdp is not null && packets!.Plan.Mtu != link.Mtu);
        if (kernelPath is not null && (changesXdp || !plan.SuitsKernelPath))
        {
            LeaveKernelPath();
        }

        if (xdp is { } old && changesXdp)
        {
            old.StopReceiving();
            xdp = null;
            PublishPorts();
            Retire(old, old.Sockets);
        }
    }

    private void LeaveKernelPath()
    {
        kernelPath = null;
        TakeFrames();
        kernelAttachment?.Dispose();
        kernelAttachment = null;
    }

    // The new sockets start to receive just before the old ones stop, so a frame may come twice but none is missed.
    private void ReplacePacketLayer(PacketPlan plan)
    {
        var old = packets;
        var fresh = new PacketLayer(link, plan, wishes.Workers);
        try
        {
            muted.SetEarlyDrop(link, isWanted: !plan.IsBehindFilters);
            fresh.Take(macs.Own, SeatOfPacketLayer);
        }
        catch
        {
            fresh.Dispose();
            throw;
        }

        old?.TakeNothing();
        packets = fresh;
        PublishPorts();
        Retire(old, old?.Sockets);
    }

    // Returns why not, or null once the port has the layer.
    private string? TryAddXdpLayer(XdpPlan plan, bool isRequired)
    {
        try
        {
            xdp ??= plan.Use == XdpUse.None ? null : new(link, plan, macs.Own);
        }
        catch (KernelException failure) when (!isRequired)
        {
            return failure.Message;
        }

        return xdp?.TryKeepTagsVisible(link) == false ? "the card takes VLAN tags off, which hides them from XDP" : null;
    }

    // The workers have let go of the sockets, so what is still in them is lost.
    private void Retire(IDisposable? layer, IEnumerable<PortSocket>? sockets)
    {
        lostEarlier += sockets?.Sum(socket => socket.CountLost() + socket.CountUnread()) ?? 0;
        layer?.Dispose();
    }

    private void PublishPorts()
    {
        var fresh = Enumerable.Range(0, wishes.Workers).Select(PortFor).ToList();
        if (Ports.Count == 0 || !fresh[0].HasSameSockets(Ports[0]))
        {
            Ports = fresh;
            portsReplaced();
        }
    }

    private WorkerPort PortFor(int worker)
    {
        var packetSockets = packets!.Of(worker);
        var kernelPort = kernelPath is null ? null : DescribeForKernelPath();
        if (xdp is null)
        {
            return new(packetSockets, packetSockets[0]) { KernelPort = kernelPort };
        }

        // AF_XDP hands frames straight to the driver, past any queueing discipline.
        PortSocket? xdpSender = link.QueueingDiscipline is null ? xdp.SenderOf(worker) : null;
        return new([.. xdp.Of(worker, wishes.Workers), .. packetSockets], xdpSender ?? packetSockets[0]) { KernelPort = kernelPort };
    }

    private KernelPort DescribeForKernelPath() => new(
        link.Index,
        IsVeth: link.Kind == "veth",
        ForwardsInDriver: xdp is not null,
        IsZeroCopy: xdp?.Sockets.Any(socket => socket.IsZeroCopy) == true,
        TakesFramesFromXdp: link.XdpFeatures.HasFlag(XdpFeatures.Sends));
}
