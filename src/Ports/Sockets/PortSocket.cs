using NHubRouter.Forwarder;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Sockets;

/// <summary>A port on one of the kernel's descriptors.</summary>
internal abstract class PortSocket(Descriptor descriptor) : IPort, IDisposable
{
    public Descriptor Descriptor { get; } = descriptor;

    public abstract bool HidesOffloads { get; }

    public abstract bool SendsLargeFrames { get; }

    /// <summary>Frames that the kernel has refused since the last flush.</summary>
    protected int Refused { get; set; }

    /// <summary>
    /// All the frames so far that arrived and could not be received, mostly for lack of room. One thread at a time may ask.
    /// </summary>
    public abstract long CountLost();

    /// <summary>The frames that wait in a socket which no worker uses any more.</summary>
    public abstract long CountUnread();

    public abstract int Receive(Span<Packet> batch);

    public abstract void Release();

    public abstract bool TrySend(in Packet frame);

    public int Flush()
    {
        Push();
        var refused = Refused;
        Refused = 0;
        return refused;
    }

    public void Dispose() => Descriptor.Dispose();

    /// <summary>Hands the frames taken so far to the kernel.</summary>
    public abstract void Push();
}
