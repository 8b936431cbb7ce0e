using NHubRouter.Forwarder.Labels;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Stages;

/// <summary>
/// Drops packets whose senders are owed an ICMP error. The errors wait in <see cref="Pending"/> until the round's batches are
/// done, so that no stage calls an earlier one.
/// </summary>
public sealed class IcmpErrors
{
    // Room for a few batches of errors at the largest size.
    private const int PendingBytes = 256 << 10;

    private readonly WorkerContext context;
    private readonly byte[] message = new byte[IpHeader.V6MinimumMtu];

    // Packet Too Big has a limit of its own, so that a flood of other errors cannot stall every TCP flow (RFC 4443, section 2.4f).
    private readonly RateLimit errorLimit = new(1_000, 100);
    private readonly RateLimit tooBigLimit = new(2_000, 500);

    internal IcmpErrors(WorkerContext context) => this.context = context;

    internal FrameRing Pending { get; } = new(PendingBytes);

    /// <summary>Drops a packet and, as far as the rules and the rate limit allow, tells its sender why.</summary>
    /// <param name="packet">The packet, with its route.</param>
    /// <param name="reason">The drop to count.</param>
    /// <param name="error">What the sender is told.</param>
    /// <param name="value">The MTU, or the offset of the field at fault.</param>
    public void Reject(in Packet packet, Counter reason, IcmpError error, int value = 0) =>
        Reject(packet, reason, error, value, labels: default);

    /// <summary>The same for a packet whose top label has run out of hops. The error shows the labels (RFC 4950).</summary>
    internal void RejectExpired(in Packet packet, in LabelStack stack)
    {
        Span<byte> labels = stackalloc byte[stack.Size];
        stack.Write(labels);
        Reject(packet, Counter.HopLimit, IcmpError.TimeExceeded, value: 0, labels);
    }

    private void Reject(in Packet packet, Counter reason, IcmpError error, int value, ReadOnlySpan<byte> labels)
    {
        context.Counters.Add(reason);
        var about = packet.Ip;
        if (LsrrCodec.IsFromIngress(about))
        {
            // The sender would not know its packet with our source route on it.
            var removed = LsrrCodec.Remove(about);
            about = new(about.Bytes[removed..]);
            value -= error == IcmpError.TooBig ? removed : 0;
        }

        if (!Icmp.MayAnswer(about) || SourceOfError(packet, about) is not { } source)
        {
            return;
        }

        var limit = error == IcmpError.TooBig ? tooBigLimit : errorLimit;
        if (!limit.TryTake(context.Now))
        {
            context.Counters.Add(Counter.IcmpLimited);
            return;
        }

        var length = labels.IsEmpty
            ? Icmp.WriteError(message, source, about, error, value)
            : LabelExpiry.Write(message, source, about, labels);
        var isQueued = Pending.TryWrite(new(FrameKind.Routed, packet.Port), message.AsSpan(0, length));
        context.Counters.Add(isQueued ? Counter.IcmpSent : Counter.IcmpLimited);
    }

    // An error about a packet for one of our addresses comes from that address (RFC 4443, section 2.2).
    private IpAddress? SourceOfError(in Packet packet, IpPacket about)
    {
        var isForUs = context.State.Table[packet.RouteId].Kind == RouteKind.Local;
        return isForUs ? packet.Flow.Destination : context.State.SourceFor(packet.Port, about.Source);
    }
}
