using NHubRouter.Forwarder;
using NHubRouter.Ports.KernelPath;
using NHubRouter.Ports.Sockets;

namespace NHubRouter.Ports;

/// <summary>One worker's sockets on one interface. It receives from each in turn.</summary>
public sealed class WorkerPort : IPort
{
    private readonly PortSocket[] receivers;
    private readonly PortSocket sender;
    private readonly XdpSocket[] queues;
    private int current;
    private bool isFirstRingDrained;

    internal WorkerPort(PortSocket[] receivers, PortSocket sender)
    {
        this.receivers = receivers;
        this.sender = sender;
        queues = [.. receivers.OfType<XdpSocket>()];
    }

    public IEnumerable<int> Descriptors => receivers.Select(socket => socket.Descriptor.Number);

    public bool HidesOffloads => receivers[current].HidesOffloads;

    public bool SendsLargeFrames => sender.SendsLargeFrames;

    /// <summary>Null unless the kernel may forward from and to the interface.</summary>
    internal KernelPort? KernelPort { get; init; }

    // Data comes through this ring, unless it comes through AF_XDP.
    private PacketRing? FirstRing => (receivers[0] as PacketSocket)?.Ring;

    public int Receive(Span<Packet> batch)
    {
        for (var tried = 0; tried < receivers.Length; tried++)
        {
            current = current + 1 == receivers.Length ? 0 : current + 1;
            var count = receivers[current].Receive(batch);
            if (count > 0)
            {
                isFirstRingDrained = current == 0 && FirstRing?.IsDrained == true;
                return count;
            }
        }

        isFirstRingDrained = true;
        return 0;
    }

    public void Release() => receivers[current].Release();

    public bool TrySend(in Packet frame) => sender.TrySend(frame);

    public int Flush() => sender.Flush();

    internal bool HasSameSockets(WorkerPort other) =>
        receivers.SequenceEqual(other.receivers) && sender == other.sender && KernelPort == other.KernelPort;

    internal void BeginRound()
    {
        foreach (var queue in queues)
        {
            queue.BeginRound();
        }
    }

    /// <summary>Whether the worker has dealt with all the data frames that the kernel had for it when the round began.</summary>
    internal bool IsDrained()
    {
        foreach (var queue in queues)
        {
            if (!queue.IsDrained())
            {
                return false;
            }
        }

        return queues.Length > 0 || isFirstRingDrained;
    }

    internal bool IsOverflowing()
    {
        foreach (var queue in queues)
        {
            if (queue.IsOverflowing)
            {
                return true;
            }
        }

        return FirstRing?.IsOverflowing == true;
    }
}
