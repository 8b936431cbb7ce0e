using NHubRouter.Ports.KernelPath;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>A port's AF_PACKET sockets: one for control frames, and for each worker one for data, or one for each family.</summary>
internal sealed class PacketLayer : IDisposable
{
    // Most control frames are short, and a longer one comes as large frames do.
    private const int ControlSlots = 128, ControlFrameSize = 416;

    private readonly int interfaceIndex;
    private readonly List<PacketSocket> all = [];
    private readonly List<List<PacketSocket>> dataByProtocol = [];
    private readonly PacketSocket control;

    /// <summary>They receive nothing until <see cref="Take"/>.</summary>
    public PacketLayer(KernelLink link, PacketPlan plan, int workers)
    {
        interfaceIndex = link.Index;
        Plan = plan;
        try
        {
            control = Open(PacketSocket.AllProtocols, ControlSlots, ControlFrameSize);
            ushort[] protocols = plan.IsBehindFilters ? [Ethernet.Ipv6, Ethernet.Ipv4, Ethernet.Mpls] : [PacketSocket.AllProtocols];
            foreach (var protocol in protocols)
            {
                var sockets = Enumerable.Range(0, workers).Select(_ => Open(protocol, plan.Slots, Ethernet.HeaderSize + plan.Mtu)).ToList();
                dataByProtocol.Add(sockets);
                if (workers > 1)
                {
                    PacketSocket.ShareFlows(sockets);
                }
            }
        }
        catch
        {
            Dispose();
            throw;
        }

        PacketSocket Open(ushort protocol, int slots, int frameSize)
        {
            all.Add(PacketSocket.Open(link, protocol, plan.HasRings ? slots : 0, frameSize));
            return all[^1];
        }
    }

    public PacketPlan Plan { get; }

    public IReadOnlyList<PacketSocket> Sockets => all;

    /// <summary>A worker's sockets. The first is for data, and also sends.</summary>
    public PacketSocket[] Of(int worker)
    {
        var data = dataByProtocol.Select(sockets => sockets[worker]);
        return worker == 0 ? [.. data, control] : [.. data];
    }

    /// <summary>Lets in the frames for these addresses, but for those that the kernel path forwards.</summary>
    public void Take(IReadOnlyList<MacAddress> ownMacs, KernelSeat? kernelPath)
    {
        SocketFilter.Take(control.Descriptor, control: true, interfaceIndex, ownMacs);
        foreach (var (worker, socket) in dataByProtocol.SelectMany(sockets => sockets.Index()))
        {
            if (kernelPath is null)
            {
                SocketFilter.Take(socket.Descriptor, control: false, interfaceIndex, ownMacs);
            }
            else
            {
                kernelPath.Forwarder.Filter(socket.Descriptor, worker, kernelPath.Port, ownMacs);
            }
        }
    }

    public void TakeNothing() => all.ForEach(socket => SocketFilter.TakeNothing(socket.Descriptor));

    public void Dispose() => all.ForEach(socket => socket.Dispose());
}
