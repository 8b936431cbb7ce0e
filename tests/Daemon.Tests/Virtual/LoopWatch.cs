using NHubRouter.Wire;

namespace NHubRouter.Daemon.Tests;

/// <summary>
/// Notes each packet of the hosts' streams that a router sends a second time with the same headers. The streams' packets must have
/// a <see cref="Payload"/>, and are told apart by it and by the time at their end.
/// </summary>
internal sealed class LoopWatch
{
    public const int LeastPayload = 100;

    private readonly HashSet<(int Router, long SentAt, int Stream, IpAddress To, int Length)> seen = [];

    public LoopWatch(VirtualNetwork network)
    {
        foreach (var port in network.Cables.SelectMany(cable => new[] { cable.A, cable.B }))
        {
            var carry = port.Sent;
            port.Sent = frame =>
            {
                Note(port.Router, frame, network.Now);
                carry?.Invoke(frame);
            };
        }
    }

    public List<string> Loops { get; } = [];

    /// <summary>A payload by which the watch knows a stream. The number must be the stream's own.</summary>
    public static byte[] Payload(int stream, int size = LeastPayload) =>
        [.. new byte[size - 16], .. "loop"u8, .. BitConverter.GetBytes(stream), .. new byte[8]];

    public static int StreamOf(byte[] packet) => BitConverter.ToInt32(packet, packet.Length - 12);

    private void Note(VirtualRouter router, byte[] frame, TimeSpan now)
    {
        if (frame.Length < LeastPayload || !frame.AsSpan(^16..^12).SequenceEqual("loop"u8))
        {
            return;
        }

        var payload = frame.AsSpan(Ethernet.HeaderSize);
        var to = Ethernet.Type(frame) == Ethernet.Mpls ? IpAddress.FromV4(MplsLabel.Read(payload)) : new IpPacket(payload).Destination;
        if (!seen.Add((router.Index, BitConverter.ToInt64(frame, frame.Length - 8), StreamOf(frame), to, frame.Length)))
        {
            Loops.Add($"at {now.TotalSeconds:F4} s, r{router.Index} sent a packet of stream {StreamOf(frame)} to {to} again");
        }
    }
}
