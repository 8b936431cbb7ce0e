using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.KernelPath;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>A port's AF_XDP sockets, one for each queue, and the program that feeds them.</summary>
internal sealed class XdpLayer : IDisposable
{
    private readonly List<XdpSocket> sockets = [];
    private readonly XdpProgram? program;
    private OffloadOverride? tagStripping;

    public XdpLayer(KernelLink link, XdpPlan plan, IReadOnlyList<MacAddress> ownMacs)
    {
        Plan = plan;
        try
        {
            for (var queue = 0; queue < plan.Queues.Receive; queue++)
            {
                sockets.Add(XdpSocket.Open(link, queue, plan.Slots));
            }

            program = new(link, sockets, plan.Use, ownMacs);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public XdpPlan Plan { get; }

    public IReadOnlyList<XdpSocket> Sockets => sockets;

    public XdpSocket[] Of(int worker, int workers) => [.. sockets.Where((_, queue) => queue % workers == worker)];

    /// <summary>Null if the worker's first queue only receives. The kernel would take frames for it, and never send them.</summary>
    public XdpSocket? SenderOf(int worker) => worker < Plan.Queues.Send ? sockets.ElementAtOrDefault(worker) : null;

    /// <summary>Lets in the frames for these addresses, but for those that the kernel path forwards.</summary>
    public void Take(IReadOnlyList<MacAddress> ownMacs, KernelSeat? kernelPath, int workers) => program!.Take(ownMacs, kernelPath, workers);

    /// <summary>
    /// Makes a card leave VLAN tags in its frames, or those of other VLANs would pass for ours. False if the card refuses, or if
    /// somebody has undone it.
    /// </summary>
    public bool TryKeepTagsVisible(KernelLink link)
    {
        if (link.Kind is not null || !Ethtool.StripsTags(link.Index))
        {
            return true;
        }

        if (tagStripping is not null)
        {
            return false;
        }

        tagStripping = OffloadOverride.TurnOffTagStripping(link.Index);
        return tagStripping is not null;
    }

    /// <summary>From now on frames go to the port's AF_PACKET sockets.</summary>
    public void StopReceiving() => program!.Detach();

    public void Dispose()
    {
        program?.Dispose();
        sockets.ForEach(socket => socket.Dispose());
        tagStripping?.Dispose();
    }
}
