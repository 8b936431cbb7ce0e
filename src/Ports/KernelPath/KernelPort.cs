namespace NHubRouter.Ports.KernelPath;

/// <summary>An interface that the kernel may forward from and to.</summary>
/// <param name="Index">The interface's.</param>
/// <param name="IsVeth">Whether a frame crosses it with all that the kernel has noted about it.</param>
/// <param name="ForwardsInDriver">Whether its frames meet Programs/xdp.c, and not filter.c and forward.c.</param>
/// <param name="IsZeroCopy">Whether the card receives straight into the memory of AF_XDP.</param>
/// <param name="TakesFramesFromXdp">Whether it sends what another interface's XDP program gives it.</param>
internal sealed record KernelPort(int Index, bool IsVeth, bool ForwardsInDriver, bool IsZeroCopy, bool TakesFramesFromXdp)
{
    /// <summary>
    /// To pass on a frame that is in the memory of AF_XDP, the kernel copies it to a new page with no room before it. Drivers that put
    /// a header of their own there, such as virtio-net, would drop it.
    /// </summary>
    public bool CanForwardTo(KernelPort output) => !ForwardsInDriver || (!IsZeroCopy && output.TakesFramesFromXdp);
}
