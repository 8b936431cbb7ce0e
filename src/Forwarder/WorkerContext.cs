using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;

namespace NHubRouter.Forwarder;

/// <summary>What all stages of one worker need: the time, the counters, and the snapshots in force for this batch.</summary>
internal sealed class WorkerContext
{
    private readonly int index;
    private Capture[] captures = [];
    private int seeds;

    public WorkerContext(ForwardingState state, int index)
    {
        this.index = index;
        State = state;
        Hub = state.Hub;
        Labels = state.Labels;
        Outputs = new(this);
    }

    public ForwardingState State { get; }

    public OutputTable Outputs { get; }

    public IEdgeStage? Edge { get; set; }

    public Counters Counters { get; } = new();

    public TimeSpan Now { get; private set; }

    /// <summary>The state's revision, of which the settings here are no older.</summary>
    public int Revision { get; private set; }

    public HubSettings Hub { get; private set; }

    public LabelRoutes Labels { get; private set; }

    /// <summary>Whether the batch in hand is long.</summary>
    public bool IsBusy { get; set; }

    /// <summary>Differs between routers, workers and calls, and follows from the router's own seed.</summary>
    public int NextSeed() => (int)State.Hasher.Hash(default(FlowKey)) + (index << 16) + seeds++;

    public void Begin(TimeSpan now)
    {
        Now = now;
        Revision = State.Revision;
        Hub = State.Hub;
        Labels = State.Labels;
        captures = State.Captures;
        IsBusy = false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Record(FrameKind direction, int port, in Packet frame)
    {
        if (captures.Length > 0)
        {
            Offer(direction, port, frame);
        }
    }

    public void Record(FrameKind direction, int port, ReadOnlySpan<Packet> frames)
    {
        if (captures.Length == 0)
        {
            return;
        }

        foreach (ref readonly var frame in frames)
        {
            Offer(direction, port, frame);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Offer(FrameKind direction, int port, in Packet frame)
    {
        foreach (var capture in captures)
        {
            if (!capture.Offer(index, new(direction, port, Now), frame.Bytes))
            {
                Counters.Add(Counter.CaptureLost);
            }
        }
    }
}
