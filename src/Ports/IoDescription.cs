using NHubRouter.Ports.Sockets;

namespace NHubRouter.Ports;

/// <summary>What the log says of a port's <see cref="IoPlan"/>.</summary>
internal sealed class IoDescription(KernelLink link, IoWishes wishes, IoPlan plan)
{
    /// <summary>Why the port receives and sends as it does, given its AF_XDP sockets if it has any.</summary>
    public string Reason(XdpLayer? xdp)
    {
        List<string> reasons = [plan.Reason];
        if (xdp is not null)
        {
            reasons.Add($"{(xdp.Sockets[0].IsZeroCopy ? "zero-copy" : "copy")} mode, {xdp.Sockets.Count} queue(s)");
        }

        if (link.QueueingDiscipline is { } discipline && plan.Xdp.Receives)
        {
            reasons.Add($"AF_PACKET sends, since AF_XDP would bypass the interface's {discipline} queue");
        }
        else if (link.QueueingDiscipline is { } queue && wishes.Io == PortIo.Auto)
        {
            reasons.Add($"only the workers send, so that they count the drops of the interface's {queue} queue");
        }

        return string.Join("; ", reasons);
    }

    /// <summary>All that is not as it should be, or null.</summary>
    public string? Warning(string? muteWarning)
    {
        var warnings = FindWarnings().Prepend(muteWarning).OfType<string>().ToList();
        return warnings.Count > 0 ? string.Join("; ", warnings) : null;
    }

    private IEnumerable<string> FindWarnings()
    {
        if (wishes.Io == PortIo.Xdp && !plan.Xdp.Receives)
        {
            yield return $"io: xdp is set aside: {plan.Reason}";
        }

        if (IoPlan.NeedsKernelFirst(link) && !plan.Packet.IsBehindFilters)
        {
            yield return "on a bridge the router sees its frames before any ingress filter or ipvlan does; "
                + "put these on the bridge's members";
        }

        if (link.Master is { } master)
        {
            yield return $"it is a member of {master}, which is probably the interface to name";
        }

        if (wishes.HasMetUndescribedFrame && !plan.Xdp.Receives)
        {
            yield return "large frames of a kind that this kernel's AF_PACKET cannot pass on, such as UFO, are lost and counted as "
                + "receive-overflow; turn that offload off at their sender";
        }
    }
}
