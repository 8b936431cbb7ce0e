using System.Runtime.CompilerServices;
using NHubRouter.Forwarder;
using NHubRouter.Ingress.Flows;
using NHubRouter.Ingress.Steering;

namespace NHubRouter.Ingress.Tests;

public sealed class FlowTableTests
{
    [Fact]
    public void An_entry_is_one_cache_line() => Assert.Equal(64, Unsafe.SizeOf<Flow>());

    [Theory]
    [InlineData(4)]
    [InlineData(1 << 30)]
    public void Flows_are_found_until_they_are_removed_however_their_hashes_collide(int hashes)
    {
        var (table, random, slots) = (new FlowTable(64), new Random(hashes), new Dictionary<int, int>());
        for (var step = 0; step < 20_000; step++)
        {
            var id = random.Next(150);
            var (key, hash) = (new FlowKey(default, default, (ulong)id), ~(uint)(id * 7919 % hashes));
            Assert.Equal(slots.ContainsKey(id), !Unsafe.IsNullRef(ref table.Find(key, hash)));
            if (slots.Remove(id, out var slot))
            {
                Assert.Equal(key, table[slot].Key);
                table.Remove(slot);
            }
            else if (table.Count < table.Capacity)
            {
                ref var added = ref table.Add(key, hash);
                slots[id] = (int)(Unsafe.ByteOffset(ref table[0], ref added) / Flow.Size);
            }

            Assert.Equal(slots.Count, table.Count);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(330)]
    [InlineData(1700)]
    public void A_steady_flow_reads_steady_however_sparse_and_zero_once_it_stops(int gapMilliseconds)
    {
        var flow = default(Flow);
        var meter = new FlowMeter(flow, generation: 0, before: default);
        for (var ms = 1; ms <= 30_000; ms++)
        {
            var now = FlowTime.From(TimeSpan.FromMilliseconds(ms));
            if (ms <= 20_000 && ms % gapMilliseconds == 0)
            {
                (flow.Traffic, flow.LastSeen) = (flow.Traffic.Plus(1, 1000), now);
            }

            if (ms % 100 == 0)
            {
                meter.Read(flow, now);
                Assert.True(ms is < 2000 or > 20_000 || Math.Abs((meter.BitsPerSecond * gapMilliseconds / 8e6) - 1) < 0.001, $"{meter.BitsPerSecond} at {ms} ms");
            }
        }

        Assert.Equal(0, meter.BitsPerSecond);
    }
}
