using NHubRouter.Forwarder;
using NHubRouter.Ports.Sockets;

namespace NHubRouter.Ports;

/// <summary>One worker's sockets on one interface. It receives from each in turn.</summary>
public sealed class WorkerPort : IPort
{
    private readonly PortSocket[] receivers;
    private readonly PortSocket sender;
    private int current;

    internal WorkerPort(PortSocket[] receivers, PortSocket sender)
    {
        this.receivers = receivers;
        this.sender = sender;
    }

    public IEnumerable<int> Descriptors => receivers.Select(socket => socket.Descriptor.Number);

    public bool HidesOffloads => receivers[current].HidesOffloads;

    public bool SendsLargeFrames => sender.SendsLargeFrames;

    /// <summary>The interface, if the kernel may forward from it and to it. Data then comes through the first socket.</summary>
    internal KernelLink? KernelPathLink { get; init; }

    /// <summary>Whether the latest <see cref="Receive"/> left no frame in the ring of the first socket.</summary>
    internal bool IsDrained { get; private set; }

    internal bool IsOverflowing => FirstRing?.IsOverflowing == true;

    private PacketRing? FirstRing => (receivers[0] as PacketSocket)?.Ring;

    public int Receive(Span<Packet> batch)
    {
        for (var tried = 0; tried < receivers.Length; tried++)
        {
            current = current + 1 == receivers.Length ? 0 : current + 1;
            var count = receivers[current].Receive(batch);
            if (count > 0)
            {
                IsDrained = current == 0 && FirstRing?.IsDrained == true;
                return count;
            }
        }

        IsDrained = true;
        return 0;
    }

    public void Release() => receivers[current].Release();

    public bool TrySend(in Packet frame) => sender.TrySend(frame);

    public int Flush() => sender.Flush();

    internal bool HasSameSockets(WorkerPort other) =>
        receivers.SequenceEqual(other.receivers) && sender == other.sender && KernelPathLink?.Index == other.KernelPathLink?.Index;
}
