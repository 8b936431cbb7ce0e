using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Labels;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Forwarder.Tables;

namespace NHubRouter.Forwarder;

/// <summary>
/// One worker's packet path. <see cref="Run"/> and <see cref="Forward"/> list its stages in the order in which a packet meets
/// them. It belongs to one thread, reads no clock and allocates nothing.
/// </summary>
public sealed class Pipeline
{
    public const int BatchSize = 64;

    private const int LongBatch = 8;

    private readonly WorkerContext context;
    private readonly FrameParser parser;
    private readonly EdgeGuard guard;
    private readonly Hub hub;
    private readonly LocalDelivery delivery;
    private readonly Transit transit;
    private readonly ControlQueue control;
    private readonly Packet[] batch = new Packet[BatchSize];
    private readonly PacketBuffer ownPacket = new();

    public Pipeline(ForwardingState state, int worker)
    {
        context = new(state, worker);
        control = new(context);
        Errors = new(context);
        guard = new(context);
        Lookup = new(context);
        hub = new(context, Lookup, Errors);
        var bypass = new HubBypass(context, hub, Lookup, ForwardUnwrapped);
        var labelSender = new LabelSender(context, Lookup, Errors, bypass);
        parser = new(context, guard, control, new LabelSwitch(context, Lookup, Errors, labelSender, ForwardUnwrapped));
        Sender = new(context, Lookup, Errors, control, bypass, labelSender);
        delivery = new(context, Sender, control);
        transit = new(context, Errors);
        Offload = new(context, guard, Lookup, hub);
    }

    public RouteLookup Lookup { get; }

    public NextHopSender Sender { get; }

    public IcmpErrors Errors { get; }

    public FlowOffload Offload { get; }

    public IEdgeStage? Edge
    {
        get => context.Edge;
        set => context.Edge = value;
    }

    public Counters Counters => context.Counters;

    /// <summary>The bytes that the latest <see cref="Poll"/> received.</summary>
    public long PolledBytes { get; private set; }

    /// <summary>Packets for the control plane.</summary>
    public FrameRing ToControl => control.Ring;

    /// <summary>Packets from the control plane.</summary>
    public FrameRing FromControl { get; } = new(512 << 10);

    public FrameRing ToBfd => control.BfdRing;

    public FrameRing FromBfd { get; } = new(64 << 10);

    public PortCounters? CountersOf(int port) => context.Outputs.CountersOf(port);

    /// <summary>Starts to use a port, or goes on with new settings.</summary>
    public void Attach(int number, PortSettings settings, IPort port)
    {
        control.AddPort(number);
        context.Outputs.Attach(number, settings, port);
    }

    public void Detach(int number) => context.Outputs.Detach(number);

    /// <summary>Runs one batch from each port, and returns how many frames there were.</summary>
    public int Poll(TimeSpan now, out TimeSpan deadline)
    {
        context.Begin(now);
        Lookup.BeginBatch();
        PolledBytes = 0;
        var total = SendOwnPackets(FromBfd) + SendOwnPackets(FromControl);
        foreach (var input in context.Outputs.Attached)
        {
            var count = input.Port.Receive(batch);
            if (count > 0)
            {
                Receive(batch.AsSpan(0, count), input);
                input.Port.Release();
                total += count;
            }

            if (input.Receiving is { } delayed)
            {
                total += RunDelayed(delayed, input);
            }
        }

        while (!Errors.Pending.IsEmpty)
        {
            SendOwnPackets(Errors.Pending);
        }

        deadline = context.Outputs.Flush();
        return total;
    }

    private void Receive(Span<Packet> frames, Output input)
    {
        CountReceived(frames, input);
        if (input.Receiving is null)
        {
            Run(frames, input);
        }
        else
        {
            input.DelayReceived(frames);
        }
    }

    // Runs up to a batch of the received frames that an impaired port has held back.
    private int RunDelayed(DelayLine line, Output input)
    {
        var count = 0;
        for (; count < BatchSize && line.TryPeek(context.Now, out var frame); count++)
        {
            batch[0] = ownPacket.Copy(frame.Bytes);
            batch[0].Port = (ushort)input.Number;
            batch[0].LeaveForSegmentation(frame.TransportProtocol, frame.TransportOffset, frame.SegmentSize);
            line.Remove();
            Run(batch.AsSpan(0, 1), input);
        }

        return count;
    }

    // A stage that takes a whole batch moves the packets that go on to its front, and returns their number.
    private void Run(Span<Packet> packets, Output input)
    {
        context.IsBusy = packets.Length >= LongBatch;
        packets = packets[..parser.Parse(packets, input)];
        if (input.Number == ForwardingState.MachinePort)
        {
            SendForMachine(packets);
            return;
        }

        if (input.Settings.IsEdge)
        {
            packets = packets[..guard.Admit(packets, input.Settings)];
            Offload.ObserveAtEdge(packets);

            // The ingress hands the flows that go through hubs straight to the sender.
            if (Edge is { } ingress)
            {
                packets = packets[..ingress.Run(packets, context.Now)];
            }
        }

        Lookup.FindRoutes(packets);
        if (!input.Settings.IsEdge)
        {
            Offload.ObserveInCore(packets);
        }

        ForwardAll(packets);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ForwardAll(Span<Packet> packets)
    {
        foreach (ref var packet in packets)
        {
            Forward(ref packet, isFromLink: true);
        }
    }

    // For a packet that has lost its last label, or the header of a hub that cannot be reached.
    private void ForwardUnwrapped(ref Packet packet) => Forward(ref packet, isFromLink: false);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Forward(ref Packet packet, bool isFromLink)
    {
        var route = Lookup.RouteOf(packet);
        if (route.Kind == RouteKind.Local)
        {
            var verdict = hub.EndLegs(ref packet);
            if (verdict is HubVerdict.ForRouter or HubVerdict.ForRouterAfterLeg)
            {
                delivery.Deliver(ref packet, isFromLink && verdict == HubVerdict.ForRouter);
            }

            if (verdict != HubVerdict.Onward)
            {
                return;
            }

            route = Lookup.RouteOf(packet);
        }

        if (transit.Admit(ref packet, route))
        {
            Sender.Send(ref packet, route, isTransit: true);
        }
    }

    private void CountReceived(Span<Packet> frames, Output input)
    {
        var port = (ushort)input.Number;
        var bytes = 0L;
        foreach (ref var frame in frames)
        {
            frame.Port = port;
            bytes += frame.Length;
        }

        Counters.Add(Counter.Received, frames.Length);
        input.Counts.ReceivedPackets += frames.Length;
        input.Counts.ReceivedBytes += bytes;
        PolledBytes += bytes;
        context.Record(FrameKind.Received, port, frames);
    }

    // Sends up to a batch of what the control plane or the stage for errors has written.
    private int SendOwnPackets(FrameRing ring)
    {
        var count = 0;
        for (; count < BatchSize && ring.TryPeek(out var note, out var bytes); count++)
        {
            var packet = ownPacket.Copy(bytes);
            ring.Pop();
            packet.Port = (ushort)note.Port;
            Counters.Add(Counter.Originated);
            if (note.Kind == FrameKind.Sent)
            {
                Sender.SendFrame(packet, note.Port);
            }
            else if (Lookup.TryParseAndFind(ref packet))
            {
                Originate(ref packet);
            }
        }

        return count;
    }

    // The machine's programs speak as the router, but may no more make tunnels than hosts may.
    private void SendForMachine(Span<Packet> packets)
    {
        foreach (ref var packet in packets)
        {
            if (guard.AdmitsContent(packet))
            {
                Lookup.FindRoute(ref packet, packet.Flow.Destination);
                Originate(ref packet);
            }
        }
    }

    // The router's own packets end no leg and lose no hop.
    private void Originate(ref Packet packet)
    {
        var route = Lookup.RouteOf(packet);
        if (route.Kind == RouteKind.Local)
        {
            delivery.Deliver(ref packet, isFromLink: false);
        }
        else
        {
            Sender.Send(ref packet, route, isTransit: false);
        }
    }
}
