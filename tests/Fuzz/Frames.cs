using NHubRouter.Daemon.Tests;
using NHubRouter.Forwarder;
using NHubRouter.Wire;

namespace NHubRouter.Fuzz;

/// <summary>
/// Frames into any port of a <see cref="Ring"/>. An input is a series of records: the port, <see cref="Treatment"/>, the
/// segment size, the offset of the transport header, padding in units of 256 bytes, the frame's length, and the frame.
/// </summary>
internal static class Frames
{
    private const int RecordHeader = 8, MostFrames = 4, LargestWholeFrame = 9_000;

    [Flags]
    private enum Treatment
    {
        None = 0,
        FixLength = 1,
        FixChecksum = 2,
        SegmentAsUdp = 4,
    }

    public static void Run(Ring ring, byte[] input)
    {
        var rest = input.AsSpan();
        for (var count = 0; count < MostFrames && rest.Length > RecordHeader; count++)
        {
            var (port, treatment, segmentSize, offset) = (ring.Ports[rest[0] % ring.Ports.Length], (Treatment)rest[1], rest.U16(2), rest[4]);
            var length = Math.Min(rest.U16(6), rest.Length - RecordHeader);
            var frame = new byte[Math.Min(length + (rest[5] << 8), segmentSize == 0 ? LargestWholeFrame : Packet.MaxFrameSize)];
            rest.Slice(RecordHeader, Math.Min(length, frame.Length)).CopyTo(frame);
            Repair(frame, treatment);
            port.Arrive(frame, segmentSize, Math.Max(0, frame.Length - offset), treatment.HasFlag(Treatment.SegmentAsUdp) ? IpProtocol.Udp : IpProtocol.Tcp);
            ring.Network.Run(0.002);
            rest = rest[(RecordHeader + length)..];
        }

        ring.Network.Routers.ForEach(AssertBalance);
    }

    public static IEnumerable<byte[]> Seeds() => Samples().Select(sample => Record(sample.Port, sample.Frame)).Concat(Large()).Concat(Fragmented());

    /// <summary>A frame of each shape that hosts send, and that routers make of those.</summary>
    public static IEnumerable<(int Port, byte[] Frame)> Samples() => SamplesOf(new Ring()).Concat(SamplesOf(new Ring("mpls csid mpls csid")).Where(HasSegments));

    private static bool HasSegments((int Port, byte[] Frame) sample) =>
        Ethernet.Type(sample.Frame) == Ethernet.Mpls || Protocol(sample.Frame) is 4 or 41;

    private static IEnumerable<(int Port, byte[] Frame)> SamplesOf(Ring ring)
    {
        var frames = ring.Tap();
        ring.Start();
        foreach (var (i, host) in ring.Hosts.Index())
        {
            foreach (var datagram in Datagrams(ring, host, ring.Hosts[(i + 2) % 4], v4: false).Concat(Datagrams(ring, host, ring.Hosts[(i + 2) % 4], v4: true)))
            {
                frames.Add((Array.IndexOf(ring.Ports, host.Port), VirtualHost.Frame(host.Port, datagram.ToBytes())));
                host.Send(datagram);
            }
        }

        return frames.Where(each => Protocol(each.Frame) != IpProtocol.Ospf || each.Frame.Length < 90).DistinctBy(each => (each.Port >= 8 ? each.Port : 0, each.Frame.Length, Protocol(each.Frame)));
    }

    public static int Protocol(byte[] frame) => IpPacket.TryParse(frame.AsSpan(Ethernet.HeaderSize), out var ip) ? ip.NextHeader : -1;

    private static IEnumerable<Datagram> Datagrams(Ring ring, VirtualHost from, VirtualHost to, bool v4)
    {
        var (plain, router) = (from.To(to, v4), ring.Network.Routers[1]);
        var local = plain with { Destination = v4 ? router.V4 : router.V6 };
        return
        [
            plain,
            plain with { Protocol = 6, Port = 80, Class = 0xB9, Label = 7 },
            plain with { Payload = new byte[1400], DontFragment = false },
            plain with { Payload = new byte[1230] },
            plain with { HopLimit = 2, Payload = [] },
            plain with { Extra = v4 ? [7, 7, 4, 0, 0, 0, 0, 0] : [17, 0, 1, 4, 0, 0, 0, 0] },
            plain with { Extra = v4 ? [131, 7, 4, .. Datagram.Address(to.V4), 0] : Datagram.SegmentRouting(17, 1, [to.V6, router.V6]), FirstHeader = 43 },
            plain.Around(plain),
            local with { Payload = [1] },
            local.AsEcho(),
            local.AsEcho() with { FirstHeader = 60, Extra = v4 ? [7, 7, 4, 0, 0, 0, 0, 0] : [58, 1, 0, 0x1E, 1, 0, 1, 8, .. new byte[8]] },
            local.AsEcho() with { Payload = [v4 ? (byte)11 : (byte)1, .. new byte[7], .. new Datagram(local.Destination, v4 ? ring.Network.Routers[2].V4 : ring.Network.Routers[2].V6).Around(plain).ToBytes()] },
            new("fe80::7", "ff02::1") { Protocol = 58, HopLimit = 1, Extra = [58, 0, 5, 2, 0, 0, 1, 0], Payload = [130, .. new byte[27]] },
        ];
    }

    private static IEnumerable<byte[]> Large()
    {
        var ring = new Ring();
        return from i in Enumerable.Range(0, 4)
               from v4 in new[] { false, true }
               let plain = ring.Hosts[i].To(ring.Hosts[(i + 2) % 4], v4) with { Protocol = i % 2 == 0 ? IpProtocol.Tcp : IpProtocol.Udp, Unfinished = true }
               from datagram in new[] { plain, plain.Around(plain) }
               let frame = VirtualHost.Frame(ring.Hosts[i].Port, datagram.ToBytes())
               let offset = frame.Length - plain.Payload.Length - (i % 2 == 0 ? 20 : 8)
               select Record(8 + i, frame, i % 2 == 0 ? Treatment.None : Treatment.SegmentAsUdp, segmentSize: 1000, offset, padding: 12);
    }

    private static IEnumerable<byte[]> Fragmented()
    {
        var ring = new Ring();
        var (host, router) = (ring.Hosts[0], ring.Network.Routers[0]);
        var (v6, v4) = (new Datagram(host.V6, router.V6).AsEcho().ToBytes()[40..], new Datagram(host.V4, router.V4).AsEcho().ToBytes()[20..]);
        return [[.. V6(v6[..16], 1), .. V6(v6[16..], 16)], [.. V4(v4[..16], 0x2000), .. V4(v4[16..], 2)]];

        byte[] V6(byte[] piece, byte place) =>
            Record(8, VirtualHost.Frame(host.Port, new Datagram(host.V6, router.V6) { Protocol = 44, Payload = [58, 0, 0, place, 0, 0, 0, 1, .. piece] }.ToBytes()));

        byte[] V4(byte[] piece, int place)
        {
            var packet = new Datagram(host.V4, router.V4) { Protocol = 253, Payload = piece }.ToBytes();
            (packet[6], packet[7], packet[9]) = ((byte)(place >> 8), (byte)place, IpProtocol.Icmp);
            return Record(8, VirtualHost.Frame(host.Port, packet));
        }
    }

    private static byte[] Record(int port, byte[] frame, Treatment more = Treatment.None, int segmentSize = 0, int offset = 0, byte padding = 0) =>
        [(byte)port, (byte)(Treatment.FixLength | Treatment.FixChecksum | more), (byte)(segmentSize >> 8), (byte)segmentSize, (byte)offset, padding, (byte)(frame.Length >> 8), (byte)frame.Length, .. frame];

    // Without this, nearly every mutation would end at the first length or checksum.
    private static void Repair(byte[] frame, Treatment treatment)
    {
        var bytes = frame.AsSpan(Math.Min(frame.Length, Ethernet.HeaderSize));
        if (treatment.HasFlag(Treatment.FixLength) && bytes.Length >= IpHeader.V4Size)
        {
            if (bytes[0] is >= 0x45 and <= 0x4F && (bytes[0] & 15) * 4 is var size && size <= bytes.Length)
            {
                bytes.SetU16(2, bytes.Length);
                bytes.SetU16(10, 0);
                bytes.SetU16(10, ~Datagram.Sum(bytes[..size].ToArray()));
            }
            else if (bytes[0] >> 4 == 6)
            {
                bytes.SetU16(4, bytes.Length - IpHeader.V6Size);
            }
        }

        if (treatment.HasFlag(Treatment.FixChecksum) && IpPacket.TryParse(bytes, out var ip) && HeaderChain.TryWalk(ip, out var chain) && !chain.IsFragment
            && ip.Bytes[chain.Offset..] is { Length: >= 8 } payload && chain.Protocol is IpProtocol.Udp or IpProtocol.Icmp or IpProtocol.Icmpv6)
        {
            var field = chain.Protocol == IpProtocol.Udp ? 6 : 2;
            byte[] pseudo = chain.Protocol == IpProtocol.Icmp ? [] : [.. ip.IsV4 ? bytes[12..20] : bytes[8..40], 0, chain.Protocol, (byte)(payload.Length >> 8), (byte)payload.Length];
            payload.SetU16(field, 0);
            payload.SetU16(field, ~Datagram.Sum(pseudo, payload.ToArray()));
        }
    }

    // The report that AssertEveryPacketIsAccountedFor builds would take most of the fuzzer's time.
    private static void AssertBalance(VirtualRouter router)
    {
        var (worker, stack) = (router.Core.Pipelines[0], router.Core.Control.Stack);
        var balance = (long)Enumerable.Range(0, 3).Sum(port => worker.CountersOf(port)!.Queued);
        foreach (var counter in Counters.All)
        {
            var sign = counter is Counter.Received or Counter.Originated or Counter.Split ? -1 : counter is Counter.Sent or Counter.Delivered || Counters.IsDrop(counter) ? 1 : 0;
            balance += sign == 0 ? 0 : sign * (worker.Counters[counter] + stack.Counters[counter]);
        }

        Assert.Equal(0, balance);
    }
}
