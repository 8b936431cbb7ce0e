using NHubRouter.Forwarder.Queues;

namespace NHubRouter.Forwarder.Tests;

public sealed class DelayLineTests
{
    private static readonly Impairment Jittery = new(TimeSpan.FromMilliseconds(20), TimeSpan.FromMilliseconds(5), Loss: 0);

    private readonly Counters counters = new();
    private readonly PacketBuffer buffer = new();

    [Fact]
    public void Frames_leave_whole_in_order_and_within_the_jitter_and_a_full_line_counts_its_drops()
    {
        var line = new DelayLine(32 << 10, new Random(1), counters);
        var random = new Random(2);
        var inFlight = new Queue<(byte[] Bytes, TimeSpan Entered)>();
        var refused = 0;
        for (var now = TimeSpan.Zero; now < TimeSpan.FromSeconds(4); now += TimeSpan.FromMicroseconds(100))
        {
            if (random.Next(5) == 0)
            {
                var bytes = new byte[random.Next(60, 1500)];
                random.NextBytes(bytes);
                var before = line.Count;
                line.Add(buffer.Copy(bytes), Jittery, now);
                if (line.Count == before)
                {
                    refused++;
                }
                else
                {
                    inFlight.Enqueue((bytes, now));
                }
            }

            for (; line.TryPeek(now, out var frame); line.Remove())
            {
                var (bytes, entered) = inFlight.Dequeue();
                Assert.Equal(bytes, frame.Bytes);
                Assert.InRange((now - entered).TotalMilliseconds, 14.9, 25.1);
            }
        }

        Assert.InRange(refused, 1, 4000);
        Assert.Equal(refused, counters[Counter.ImpairFull]);
    }

    [Fact]
    public void A_loss_of_one_percent_loses_one_percent()
    {
        var line = new DelayLine(4096, new Random(1), counters);
        var passed = 0;
        for (var sent = 0; sent < 200_000; sent++)
        {
            line.Add(buffer.Copy(new byte[60]), new Impairment(default, default, Loss: 0.01), default);
            passed += line.Count;
            line.Clear();
        }

        Assert.InRange(counters[Counter.ImpairLoss], 1800, 2200);
        Assert.Equal(200_000, passed + counters[Counter.ImpairLoss]);
    }

    [Fact]
    public void A_line_holds_all_that_its_link_has_in_flight_as_the_smallest_frames()
    {
        const int FramesEachSecond = 40_000_000 / 8 / 60;
        var impairment = new Impairment(TimeSpan.FromSeconds(1), default, Loss: 0);
        var line = new DelayLine(DelayLine.SizeFor(impairment, 40e6), new Random(1), counters);
        for (var sent = 0; sent < FramesEachSecond; sent++)
        {
            line.Add(buffer.Copy(new byte[60]), impairment, default);
        }

        Assert.Equal(FramesEachSecond, line.Count);
        Assert.Equal(FramesEachSecond, line.Resized(2 * line.Size).Count);
    }
}
