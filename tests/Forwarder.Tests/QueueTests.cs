using NHubRouter.Forwarder.Queues;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Tests;

public sealed class QueueTests
{
    private readonly Counters counters = new();
    private readonly PacketBuffer buffer = new();

    [Fact]
    public void A_ring_hands_over_frames_in_order_across_its_end_and_refuses_when_full()
    {
        var (ring, random, expected) = (new FrameRing(4096), new Random(1), new Queue<byte[]>());
        var refused = 0;
        for (var step = 0; step < 5000; step++)
        {
            var frame = random.GetItems<byte>([1, 2, 3], random.Next(900));
            if (ring.TryWrite(new(FrameKind.Sent, frame.Length), frame))
            {
                expected.Enqueue(frame);
            }
            else
            {
                refused++;
            }

            while (random.Next(2) == 0 && ring.TryPeek(out var note, out var bytes))
            {
                Assert.Equal(expected.Dequeue(), bytes.ToArray());
                Assert.Equal(bytes.Length, note.Port);
                ring.Pop();
            }
        }

        Assert.InRange(refused, 1, 2500);
    }

    [Fact]
    public void Routing_packets_go_first_then_expedited_ones_then_flows_in_turns()
    {
        var queue = NewQueue();
        int[] flows = [1, 1, 1, 1, 2, 2];
        Array.ForEach(flows, flow => queue.Enqueue(Frame(flow), Priority.BestEffort, default));
        queue.Enqueue(Frame(8), Priority.Expedited, default);
        queue.Enqueue(Frame(9), Priority.Control, default);
        Assert.Equal([9, 8, 1, 2, 1, 2, 1, 1], Enumerable.Range(0, 8).Select(_ => Take(queue, default)));
    }

    [Fact]
    public void A_full_queue_drops_from_the_longest_flow()
    {
        var queue = NewQueue();
        queue.Enqueue(Frame(2), Priority.BestEffort, default);
        for (var i = 0; i < 1000; i++)
        {
            queue.Enqueue(Frame(1), Priority.BestEffort, default);
        }

        Assert.Equal(1001, queue.Count + counters[Counter.QueueFull]);
        Assert.Equal(2, Take(queue, default));
    }

    [Theory]
    [InlineData(0, Counter.QueueDelay, Counter.CongestionMarked)]
    [InlineData(2, Counter.CongestionMarked, Counter.QueueDelay)]
    public void A_standing_queue_drops_or_where_it_may_marks(int ecn, Counter expected, Counter other)
    {
        var queue = NewQueue();
        for (var ms = 0; ms < 1000; ms++)
        {
            while (queue.Count < 50)
            {
                queue.Enqueue(Frame(1, ecn), Priority.BestEffort, TimeSpan.FromMilliseconds(ms));
            }

            Take(queue, TimeSpan.FromMilliseconds(ms));
            Assert.True(ms > 105 || counters[expected] == 0);
        }

        Assert.InRange(counters[expected], 20, 40);
        Assert.Equal(0, counters[other]);
    }

    private static int Take(FairQueue queue, TimeSpan now)
    {
        Assert.True(queue.TryPeek(now, out var frame));
        var flow = frame.Bytes.U16(Ethernet.HeaderSize + IpHeader.V6Size);
        queue.Remove();
        return flow;
    }

    private FairQueue NewQueue() => new(128, 1514, TimeSpan.FromMilliseconds(5), counters);

    private Packet Frame(int flow, int ecn = 0)
    {
        var frame = buffer.Copy([.. new byte[Ethernet.HeaderSize], .. new Datagram("fd00::1", "fd00::2") { SourcePort = flow, Class = ecn, Payload = new byte[1452] }.ToBytes()]);
        frame.Hash = (uint)flow;
        return frame;
    }
}
