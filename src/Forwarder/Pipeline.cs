using System.Runtime.CompilerServices;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>Takes over the packets that hosts send into the domain, and hands each to the <see cref="Router"/>.</summary>
public delegate void EdgeStage(Span<Packet> batch, TimeSpan now);

/// <summary>
/// One worker's packet path: receive, parse, look up, guard and steer at the edge, send. It belongs to one thread, reads
/// no clock and allocates nothing.
/// </summary>
public sealed class Pipeline
{
    public const int BatchSize = 64;

    private const int LongBatch = 8;

    private readonly WorkerContext context;
    private readonly Output?[] outputs = new Output?[ForwardingState.MaxPorts];
    private readonly PortCounters?[] portCounters = new PortCounters?[ForwardingState.MaxPorts];
    private readonly Packet[] batch = new Packet[BatchSize];
    private readonly PacketBuffer injected = new();
    private readonly ControlQueue control;
    private readonly EdgeGuard guard;
    private Output[] attached = [];

    public Pipeline(ForwardingState state, int worker)
    {
        context = new(state, worker);
        control = new(context);
        guard = new(context);
        Router = new(context, outputs, control);
    }

    public Router Router { get; }

    public Counters Counters => context.Counters;

    public EdgeStage? Edge { get; set; }

    /// <summary>Packets for the control plane.</summary>
    public FrameRing ToControl => control.Ring;

    /// <summary>Packets from the control plane.</summary>
    public FrameRing FromControl { get; } = new(512 << 10);

    public PortCounters? CountersOf(int port) => portCounters[port];

    /// <summary>Starts to use a port, or goes on with new settings.</summary>
    public void Attach(int number, PortSettings settings, IPort port)
    {
        Detach(number);
        control.AddPort(number);
        outputs[number] = new(context, number, settings, port, portCounters[number] ??= new());
        attached = [.. outputs.OfType<Output>()];
    }

    public void Detach(int number)
    {
        outputs[number]?.Close();
        outputs[number] = null;
        attached = [.. outputs.OfType<Output>()];
    }

    /// <summary>Runs one batch from each port, and returns how many frames there were.</summary>
    public int Poll(TimeSpan now, out TimeSpan deadline)
    {
        context.Begin(now);
        Router.BeginBatch();
        var total = Inject();
        foreach (var input in attached)
        {
            var count = input.Port.Receive(batch);
            if (count > 0)
            {
                Run(batch.AsSpan(0, count), input);
                input.Port.Release();
                total += count;
            }
        }

        deadline = TimeSpan.MaxValue;
        foreach (var output in attached)
        {
            if (output.NeedsFlush && output.Flush() is var due && due < deadline)
            {
                deadline = due;
            }
        }

        return total;
    }

    private void Run(Span<Packet> packets, Output input)
    {
        context.IsBusy = packets.Length >= LongBatch;
        Counters.Add(Counter.Received, packets.Length);
        input.Counts.ReceivedPackets += packets.Length;
        packets = packets[..Parse(packets, input)];
        context.State.Table.Prefixes.Find(packets);
        if (input.Settings.IsEdge)
        {
            packets = packets[..Guard(packets, input.Settings)];
            if (Edge is { } edge)
            {
                edge(packets, context.Now);
                return;
            }
        }

        foreach (ref var packet in packets)
        {
            Router.Forward(ref packet);
        }
    }

    // Each stage moves the packets that go on to the front of the batch, and returns their number.
    private int Parse(Span<Packet> packets, Output input)
    {
        var (hasher, hidesOffloads, mac) = (context.State.Hasher, input.Port.HidesOffloads, input.Settings.Mac);
        var (kept, bytes) = (0, 0L);
        for (var i = 0; i < packets.Length; i++)
        {
            ref var packet = ref packets[i];
            packet.Port = (ushort)input.Number;
            bytes += packet.Length;
            context.Record(FrameKind.Received, input.Number, packet);
            if (packet.Length > Ethernet.HeaderSize && Ethernet.Destination(packet.Bytes) == mac && PacketParser.TryParsePlain(ref packet, hasher))
            {
                if (hidesOffloads)
                {
                    FinishChecksum(packet);
                }

                Keep(packets, i, ref kept);
            }
            else if (ParseOther(ref packet, input.Settings, hidesOffloads))
            {
                Keep(packets, i, ref kept);
            }
        }

        input.Counts.ReceivedBytes += bytes;
        return kept;
    }

    private static void FinishChecksum(in Packet packet) =>
        Transport.FinishIfUnfinished(packet.Ip.Payload, packet.Flow.Source, packet.Flow.Destination, packet.Ip.NextHeader);

    // True if the packet goes on to be looked up.
    private bool ParseOther(ref Packet packet, PortSettings port, bool hidesOffloads)
    {
        var frame = packet.Bytes;
        if (frame.Length <= Ethernet.HeaderSize)
        {
            Counters.Add(Counter.Malformed);
            return false;
        }

        var (to, type) = (Ethernet.Destination(frame), Ethernet.Type(frame));
        if (to != port.Mac && (!to.IsMulticast || Ethernet.Source(frame) == port.Mac))
        {
            Counters.Add(Counter.NotForUs);
            return false;
        }

        if (type != (frame[Ethernet.HeaderSize] >> 4 == 4 ? Ethernet.Ipv4 : Ethernet.Ipv6))
        {
            ReceiveOther(packet, type);
            return false;
        }

        packet.Skip(Ethernet.HeaderSize);
        if (!PacketParser.TryParse(ref packet, context.State.Hasher, hidesOffloads, out var drop))
        {
            Counters.Add(drop);
            return false;
        }

        var staysOnLink = to.IsMulticast || !PacketParser.IsRoutable(packet.Flow.Destination) || !PacketParser.IsRoutable(packet.Flow.Source);
        if (staysOnLink)
        {
            ReceiveOnLink(ref packet, port);
        }

        return !staysOnLink;
    }

    private int Guard(Span<Packet> packets, PortSettings port)
    {
        var (kept, table) = (0, context.State.Table);
        for (var i = 0; i < packets.Length; i++)
        {
            ref var packet = ref packets[i];
            var isLocal = table[packet.RouteId].Kind == RouteKind.Local;
            if (!guard.Admits(packet, port, isLocal))
            {
                continue;
            }

            if (isLocal)
            {
                Router.Forward(ref packet);
            }
            else
            {
                Keep(packets, i, ref kept);
            }
        }

        return kept;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Keep(Span<Packet> packets, int index, ref int kept)
    {
        if (index != kept)
        {
            packets[kept] = packets[index];
        }

        kept++;
    }

    private void ReceiveOther(in Packet frame, ushort type)
    {
        if (type == Ethernet.Arp)
        {
            control.SendArp(frame);
        }
        else
        {
            Counters.Add(type is Ethernet.Ipv4 or Ethernet.Ipv6 ? Counter.Malformed : Counter.UnknownEthertype);
        }
    }

    // What may not leave its link is for this router, or for nobody.
    private void ReceiveOnLink(ref Packet packet, PortSettings port)
    {
        var destination = packet.Flow.Destination;
        var isOurs = destination.IsMulticast
            ? packet.Ip.NextHeader is IpProtocol.Ospf or IpProtocol.Icmpv6 or IpProtocol.Fragment
            : port.Owns(destination) || context.State.Table.Find(destination).Kind == RouteKind.Local;
        if (!isOurs || packet.Flow.Source.IsMulticast)
        {
            Counters.Add(destination.IsMulticast ? Counter.NotForUs : Counter.BadAddress);
        }
        else if (!port.IsEdge || !PacketParser.IsRoutable(packet.Flow.Source) || guard.AdmitsSource(packet, port))
        {
            control.SendLocal(ref packet, isDirect: true);
        }
    }

    private int Inject()
    {
        var count = 0;
        for (; count < BatchSize && FromControl.TryPeek(out var note, out var bytes); count++)
        {
            var packet = injected.Copy(bytes);
            FromControl.Pop();
            packet.Port = (ushort)note.Port;
            Counters.Add(Counter.Originated);
            if (note.Kind != FrameKind.Sent)
            {
                Router.Originate(ref packet);
            }
            else if (outputs[note.Port] is { } output)
            {
                output.SendControl(packet);
            }
            else
            {
                Counters.Add(Counter.PortDown);
            }
        }

        return count;
    }
}
