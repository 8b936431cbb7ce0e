using System.Diagnostics;
using NHubRouter.Testbeds;
using NHubRouter.Tests;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>The kernel sends, drops and counts each variant of a frame just as a worker does. A capture makes the workers do it all.</summary>
[Collection(nameof(Alone))]
public sealed class KernelParityTests : KernelPathBed
{
    // The worker learns from the first two copies of a variant, and the third meets what it has taught the kernel.
    private const int Copies = 3;

    private static readonly TimeSpan Gap = TimeSpan.FromMicroseconds(40);

    private static readonly string[] Compared =
    [
        "encapsulated", "legs-ended", "tunnel-bypassed", "hop-limit", "too-big", "malformed", "bad-checksum", "bad-address",
        "bad-routing-header", "not-for-us", "leg-from-outside", "congestion-not-capable", "edge-source", "edge-tunnel", "send-failed",
    ];

    [Theory]
    [InlineData("auto", null)]
    [InlineData("auto", "srh")]
    [InlineData("auto", "ipip")]
    [InlineData("auto", "csid")]
    [InlineData("xdp", null)]
    [InlineData("xdp", "srh")]
    [InlineData("xdp", "ipip")]
    [InlineData("xdp", "csid")]
    public void At_an_edge(string io, string? encapsulation)
    {
        Use(io);
        Router.Steering = encapsulation is null ? "" : ThroughHub(encapsulation);
        Start();
        Compare([Flow() with { Label = 77, Class = 2 }, Flow() with { Protocol = 6 }, Flow(v4: true), Flow(v4: true).AsEcho()]);
        Assert.Equal(encapsulation is null, Router.Count("encapsulated") == 0);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void In_transit(string io)
    {
        Use(io);

        // Two equal paths, which end at the same host under two MAC addresses.
        B.Run("ip link add twin link eth0 up type macvlan && ip address add fd00:2:2::3/64 dev twin");
        Router.Extra = RoutesVia(B).Replace("]", ", {prefix: 'fd00::/8', via: 'fd00:2:2::3'}]", StringComparison.Ordinal);
        FaceCore();
        Start();
        Shell.Until(() => A.Pings("fd00:2:2::3"));
        Compare([Flow(), Flow(v4: true) with { Protocol = 6 }, Leg(Hub, left: 0, [Hub], Flow())]);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("xdp")]
    public void At_a_hub(string io)
    {
        Use(io);
        Router.Extra += "\nhub: {locator: 'fd00:c51d:1::/48'}";
        FaceCore();
        Start();
        var marked = Flow() with { Class = 2 };
        Compare(
        [
            Leg(Router.V6, left: 0, [Router.V6], marked) with { Class = 3 },
            Leg(Router.V6, left: 0, [Router.V6], Flow(v4: true) with { Class = 2 }) with { Class = 1 },
            Leg(Router.V6, left: 1, [Hub, Router.V6], marked),
            new Datagram(A.Address(), Router.V6).Around(marked),
            new Datagram(A.Address(), "fd00:c51d:1::").Around(marked),
            new Datagram(A.Address(), "fd00:c51d:1:2:3:4:5:6").Around(marked),
            new Datagram(A.Address(true), Router.V4).Around(Flow(v4: true)),
        ]);
    }

    [Fact]
    public void With_checksums_that_XDP_cannot_see_are_unfinished()
    {
        Use("xdp");
        FaceCore();
        Start();
        var udp = Flow() with { Unfinished = true };
        var tcp = Flow(v4: true) with { Protocol = 6, Unfinished = true };
        Datagram[] unfinished = [udp, tcp, Leg(Hub, left: 0, [Hub], udp), new Datagram(A.Address(true), HubV4).Around(tcp)];
        Compare([Flow(), Flow(v4: true)], unfinished);
    }

    private static byte[] Resealed(byte[] frame, int ip)
    {
        var sum = ~Datagram.Sum(frame[ip..(ip + 10)], frame[(ip + 12)..(ip + 20)]);
        return [.. frame[..(ip + 10)], (byte)(sum >> 8), (byte)sum, .. frame[(ip + 12)..]];
    }

    private Datagram Leg(string to, int left, string[] segments, Datagram inner)
    {
        var outer = new Datagram(A.Address(), to) { Label = 5, FirstHeader = 43 }.Around(inner);
        return outer with { Extra = Datagram.SegmentRouting(outer.Protocol, left, segments) };
    }

    // The kernel must forward the usual packets, and may leave the others to the worker.
    private void Compare(Datagram[] usual, params Datagram[] others)
    {
        var variants = usual.Concat(others).SelectMany(VariantsOf).ToList();
        (List<string> Frames, List<long> Counts) byWorker;
        using (new Recording(Router))
        {
            var before = Router.Count(InKernel);
            byWorker = Pass(variants);
            Assert.Equal(before, Router.Count(InKernel));
        }

        Array.ForEach(usual, packet => HandOver(Frame(packet)));
        var inKernel = Router.Count(InKernel);
        var (frames, counts) = Pass(variants);
        Assert.InRange(byWorker.Frames.Count, Copies * variants.Count / 4, (Copies * variants.Count) - 50);
        Assert.Equal(byWorker.Frames, frames);
        Assert.Equal(byWorker.Counts, counts);
        Assert.InRange(Router.Count(InKernel) - inKernel, frames.Count / 10, long.MaxValue);
    }

    // Each bit of the headers flipped, as it is and with IPv4's checksums made right, and the limits of length and hops.
    private IEnumerable<byte[]> VariantsOf(Datagram usual)
    {
        var frame = Frame(usual);
        var inner = frame.Length - usual.Payload.Length;
        int[] v4Headers = [.. usual.IsV4 ? new[] { 14 } : [], .. usual.Protocol == 4 ? new[] { inner } : []];
        for (var bit = 0; bit < 8 * frame.AsSpan().IndexOf(Marker); bit++)
        {
            byte[] flipped = [.. frame];
            flipped[bit / 8] ^= (byte)(1 << (bit % 8));
            yield return flipped;
            foreach (var ip in v4Headers.Where(ip => bit / 8 >= ip && bit / 8 < ip + 20))
            {
                yield return Resealed(flipped, ip);
            }
        }

        foreach (var hops in new[] { 0, 1, 2, 255 })
        {
            yield return Frame(usual with { HopLimit = hops });
        }

        // Whatever a tunnel adds or removes, some of these just fit and some just do not.
        for (var size = NarrowMtu - 70; size <= NarrowMtu + 70; size++)
        {
            yield return Grown(frame, size + 14, usual.Protocol is 4 or 41 ? [14, inner] : [14]);
        }

        foreach (var damaged in new[] { [.. frame, 0, 0], frame[..^1], frame[..38], frame[..58] })
        {
            yield return damaged;
        }
    }

    private static byte[] Grown(byte[] frame, int size, int[] headers)
    {
        byte[] grown = [.. frame, .. new byte[size - frame.Length]];
        foreach (var ip in headers)
        {
            var isV4 = grown[ip] >> 4 == 4;
            var length = size - ip - (isV4 ? 0 : 40);
            grown[ip + (isV4 ? 2 : 4)] = (byte)(length >> 8);
            grown[ip + (isV4 ? 3 : 5)] = (byte)length;
            grown = isV4 ? Resealed(grown, ip) : grown;
        }

        return grown;
    }

    private (List<string> Frames, List<long> Counts) Pass(List<byte[]> variants)
    {
        AtB.Drain();
        var before = Counts();
        List<byte[]> arrived = [];
        foreach (var chunk in variants.Chunk(300))
        {
            foreach (var variant in chunk.SelectMany(variant => Enumerable.Repeat(variant, Copies)))
            {
                FromA.Send(variant);
                for (var sent = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(sent) < Gap;)
                {
                    Thread.Yield();
                }
            }

            // The ring is empty once a ping has come through it, so it never overflows.
            Assert.True(A.Pings(A.Gateway.Address(false), "-W 5"));
            arrived.AddRange(Marked(AtB.Drain()));
        }

        return ([.. arrived.Select(Convert.ToHexString).Order()], [.. Counts().Zip(before, (now, earlier) => now - earlier)]);
    }

    private List<long> Counts() => [.. Compared.Select(Router.Count), PortOf(B).OfferedBytes];
}
