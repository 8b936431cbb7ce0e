namespace NHubRouter.Ports.KernelPath;

/// <summary>An interface that the kernel may forward from and to.</summary>
/// <param name="Index">The interface's.</param>
/// <param name="IsVeth">Whether a frame crosses it with all that the kernel has noted about it.</param>
/// <param name="ForwardsInDriver">Whether its frames meet Programs/xdp.c, and not filter.c and forward.c.</param>
/// <param name="TakesFramesFromXdp">Whether it sends what another interface's XDP program gives it.</param>
internal sealed record KernelPort(int Index, bool IsVeth, bool ForwardsInDriver, bool TakesFramesFromXdp);
