using BenchmarkDotNet.Attributes;
using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Daemon.Core;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire;

namespace NHubRouter.Micro;

/// <summary>
/// A whole router in a domain of 1,000, when a link's cost changes: SPF, the forwarding table, and a fresh view for steering
/// with a first decision on it. One neighbor is real; the other routers' LSAs are put straight into the database.
/// </summary>
public class TopologyBenchmarks
{
    private const uint FirstId = 0xC613_0001, OwnId = 0xC613_FFFF;
    private const int Routers = 1000;
    private static readonly IpAddress Own = IpAddress.Parse("198.18.255.1"), Peer = IpAddress.Parse("198.18.255.2");

    private readonly Routing.Link[] links = Backbone.Links(Routers);
    private RouterCore core = null!;
    private OspfInstance ospf = null!;
    private TimeSpan now;
    private int sequence = 1;

    [GlobalSetup]
    public void Start()
    {
        var hubs = Enumerable.Range(0, Routers).Select(router => IpAddress.FromV4(FirstId + (uint)router)).Select(id => $"{{router-id: {id}, address: {id}, encapsulations: ipip}}");
        var config = ConfigReader.Parse("bench", $$$"""
            router-id: {{{IpAddress.FromV4(OwnId)}}}
            steering: {encapsulation: ipip, default-capacity: 1Mbit/s, foreign-hubs: [{{{string.Join(", ", hubs)}}}]}
            interfaces: [{name: p, addresses: [{{{Own}}}/30], ospf: {versions: 2, dead: 65535s}}]
            """);
        core = new(config, 1, new(1), 0, _ => { });
        ospf = core.Control.Ospf.V2;
        core.Control.SetPort(0, config.Interfaces[0], new(new(2), 1500, null, []), now);
        BecomeAdjacent();
        for (var router = 0; router < Routers; router++)
        {
            Announce(router);
        }

        LinkCostChanges();
        ArgumentOutOfRangeException.ThrowIfLessThan(core.Control.Routes.Count, Routers + (links.Length / 2));
    }

    [Benchmark]
    public string LinkCostChanges()
    {
        now += TimeSpan.FromMilliseconds(200);
        sequence++;
        Announce(0);
        core.PollControl(now);
        core.PollSteering(now);
        return core.Steering.Explain(new(Own, IpAddress.FromV4(FirstId + Routers - 1), 0, 0, 0, 0), new(1e6)).Why;
    }

    private void BecomeAdjacent()
    {
        var toUs = new Queue<(IpAddress To, byte[] Bytes)>();
        var peer = new OspfInstance(OspfVersion.V2, new() { RouterId = new(FirstId) }, (_, _, to, bytes) => toUs.Enqueue((to, bytes.ToArray())), _ => { });
        peer.SetInterface(new() { Id = 0, Name = "p", Address = Peer, Prefixes = [new(Peer, 30)], Dead = TimeSpan.FromSeconds(65535) }, now);
        for (var ring = core.Pipelines[0].FromControl; now.TotalSeconds < 5; now += TimeSpan.FromMilliseconds(10))
        {
            core.PollControl(now);
            for (; ring.TryPeek(out _, out var frame); ring.Pop())
            {
                if (IpPacket.TryParse(frame[Ethernet.HeaderSize..], out var ip) && ip.IsV4)
                {
                    peer.Receive(0, ip.Source, ip.Destination, ip.Payload, now);
                }
            }

            peer.Poll(now);
            while (toUs.TryDequeue(out var packet))
            {
                ospf.Receive(0, Peer, packet.To, packet.Bytes, now);
            }
        }
    }

    // A router LSA (RFC 2328, appendix A.4.2) with a loopback, and for each link a neighbor and a prefix.
    private void Announce(int router)
    {
        const int Neighbor = 1, Stub = 3;
        var id = FirstId + (uint)router;
        List<(uint Id, uint Data, int Type, long Cost)> entries = [(id, uint.MaxValue, Stub, 0)];
        foreach (var (index, link) in links.Index().Where(entry => entry.Item.From == router))
        {
            var (network, cost) = (0xC612_0000 + (uint)(index / 2 * 4), link.Cost + (router == 0 && index % 4 == 1 ? sequence % 2 * 5 : 0));
            entries.AddRange((FirstId + (uint)link.To, network + 1 + (uint)(index % 2), Neighbor, cost), (network, ~3u, Stub, cost));
        }

        entries.AddRange(router == 0 ? [(OwnId, Peer.V4, Neighbor, 10)] : []);
        var body = new ByteWriter().U16(0).U16(entries.Count);
        entries.ForEach(entry => body.U32(entry.Id).U32(entry.Data).U8(entry.Type).U8(0).U16((int)entry.Cost));
        var (key, dialect) = (new LsaKey(Ospfv2Dialect.RouterType, id, new(id)), ospf.Router.Dialect);
        var bytes = dialect.WriteLsa(key, sequence, body.Written);
        ospf.Router.Database.Install(new(LsaHeader.Read(bytes, OspfVersion.V2), bytes, dialect.ReadBody(key, body.Written)!, null, now));
    }
}
