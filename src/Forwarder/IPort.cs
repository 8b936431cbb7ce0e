namespace NHubRouter.Forwarder;

/// <summary>One worker's access to the frames of one interface.</summary>
public interface IPort
{
    /// <summary>Whether received TCP and UDP checksums may be unfinished with no sign of it.</summary>
    bool HidesOffloads { get; }

    /// <summary>Whether it sends a frame that is still to be segmented.</summary>
    bool SendsLargeFrames { get; }

    /// <summary>Fills the batch without waiting. The frames stay valid, and may be edited, until <see cref="Release"/>.</summary>
    int Receive(Span<Packet> batch);

    void Release();

    /// <summary>Takes a copy of a frame to send, unless the port has no room for now.</summary>
    bool TrySend(in Packet frame);

    /// <summary>Hands the copies to the kernel, and returns how many frames it has refused since the last call.</summary>
    int Flush();
}
