namespace NHubRouter.Forwarder;

/// <summary>A flow as it comes in on one port.</summary>
public readonly record struct InboundFlow(FlowKey Flow, uint Hash, int Port, bool IsPlain);

/// <summary>Frames that the kernel has forwarded, their bytes, and what the large ones among them add on a wire.</summary>
public readonly record struct OffloadedTraffic(long Packets, long Bytes, long ExtraFrames, long ExtraBytes)
{
    public OffloadedTraffic Since(in OffloadedTraffic earlier) =>
        new(Packets - earlier.Packets, Bytes - earlier.Bytes, ExtraFrames - earlier.ExtraFrames, ExtraBytes - earlier.ExtraBytes);
}

/// <summary>What an ingress does with the hosts' flows. It lives in a project that uses this one.</summary>
public interface IEdgeStage
{
    /// <summary>
    /// Sends the packets that go through hubs. It moves the others, which are yet to be looked up, to the front of the
    /// batch, and returns their number.
    /// </summary>
    int Run(Span<Packet> batch, TimeSpan now);

    /// <summary>Whether it would only count the flow's next packet.</summary>
    bool LeavesAlone(in InboundFlow inbound);

    /// <summary>Counts packets of the flow that it did not see.</summary>
    void Count(in InboundFlow inbound, in OffloadedTraffic traffic, TimeSpan now);
}
