using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.Netlink;

namespace NHubRouter.Ports;

/// <summary>Keeps the kernel's IP stack silent on a port, by the best <see cref="KernelMute"/> that works, until it is disposed.</summary>
internal sealed class MutedInterface : IDisposable
{
    private readonly IDisposable? mute;
    private IDisposable? earlyDrop;

    public MutedInterface(KernelLink link)
    {
        try
        {
            mute = KernelMute.WithFirewall(link);
        }
        catch (KernelException failure)
        {
            mute = KernelMute.WithoutIpv6(link);
            var addresses = mute is null ? "addresses" : "IPv4 addresses";
            Warning = $"the kernel may also answer for its own {addresses} here ({failure.Message})";
        }
    }

    /// <summary>Null if the kernel is wholly silent.</summary>
    public string? Warning { get; }

    /// <summary>See <see cref="KernelMute.DropOnArrival"/>.</summary>
    public void SetEarlyDrop(KernelLink link, bool isWanted)
    {
        if (!isWanted)
        {
            earlyDrop?.Dispose();
            earlyDrop = null;
            return;
        }

        try
        {
            earlyDrop ??= KernelMute.DropOnArrival(link);
        }
        catch (KernelException)
        {
            // The frames are then dropped a little later, or the warning already says that they are not.
        }
    }

    public void Dispose()
    {
        earlyDrop?.Dispose();
        mute?.Dispose();
    }
}
