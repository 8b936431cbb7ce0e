using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Fuzz;

/// <summary>
/// An OSPF packet of either version from a full neighbor, and all that the router then makes of it: routes, hubs, steering
/// and reports. An input is the port, a byte whose lowest bit keeps the LSAs' sequence numbers, and the packet.
/// </summary>
internal static class OspfPackets
{
    private const int Prefix = 2, LongestPacket = 4_000, SequenceField = 12, LengthField = 18;

    public static void Run(Ring ring, byte[] input)
    {
        if (input.Length is < Prefix + 24 or > LongestPacket)
        {
            return;
        }

        var end = input[0] % (2 * ring.Network.Cables.Count);
        var (to, from, packet) = (ring.Ports[end].Router, ring.Ports[end ^ 1], input[Prefix..]);
        var dialect = Dialect.Of(packet[0] == 2 ? OspfVersion.V2 : OspfVersion.V3);
        var sender = from.Router.Core.State[from.Number]!;
        var source = dialect.IsV2 ? sender.FirstAddress(true)!.Value : sender.LinkLocal;
        var isUpdate = (PacketType)packet[1] == PacketType.LinkStateUpdate;
        if (isUpdate)
        {
            RepairLsas(packet.AsSpan(Math.Min(packet.Length, dialect.HeaderSize + 4)), input[1] % 2 == 0 ? LsaHeader.InitialSequence + (100 * ring.Inputs) : null);
        }

        packet.SetU16(PacketHeader.LengthOffset, packet.Length);
        packet.SetU16(PacketHeader.ChecksumOffset, 0);
        packet.SetU16(PacketHeader.ChecksumOffset, dialect.PacketChecksum(packet, source, dialect.AllRouters));
        to.Core.Control.Stack.OspfReceived!(ring.Ports[end].Number, source, dialect.AllRouters, packet, ring.Network.Now);
        to.Core.PollControl(ring.Network.Now);

        // Long enough for a route calculation and a step of steering.
        ring.Network.Run(isUpdate ? 0.12 : 0.01);
        if (isUpdate)
        {
            var (host, far) = (ring.Hosts[to.Index], ring.Hosts[(to.Index + 2) % 4]);
            host.Send(host.To(far, dialect.IsV2), host.To(far, dialect.IsV2) with { Port = 80 });
            to.Reports.Links(ring.Network.Now);
            to.Reports.Database(ring.Network.Now);
            to.Reports.Flows(2, ring.Network.Now);
        }
    }

    public static IEnumerable<byte[]> Seeds()
    {
        var ring = new Ring();
        var frames = ring.Tap();
        ring.Start();
        FloodDemands(ring);
        return frames.Where(each => Frames.Protocol(each.Frame) == IpProtocol.Ospf)
            .Select(each => (byte[])[(byte)each.Port, 0, .. new IpPacket(each.Frame.AsSpan(Ethernet.HeaderSize)).Payload])
            .OrderBy(seed => seed.Length).DistinctBy(seed => (seed[Prefix], seed[Prefix + 1], (PacketType)seed[Prefix + 1] == PacketType.LinkStateUpdate ? seed.Length : seed[0] / 6));
    }

    private static void FloodDemands(Ring ring)
    {
        var routers = ring.Network.Routers;
        var profile = new IngressProfile { Hubs = 1, HeaderShare = 0.05, MaxAddedDelay = TimeSpan.FromMilliseconds(20) };
        var demands = routers.Skip(1).Select(router => new ExitDemand(router.Core.Control.Config.RouterId.Value, new BitRate(8e6)));
        var report = new DemandReport(profile, [.. demands]) { Elephants = [new Elephant(1, demands.First().Exit, new BitRate(4e6), [demands.Last().Exit])] };
        var ingress = routers[0].Core;
        ingress.Control.SetDemands(v4: false, report, ring.Network.Now);
        ingress.Control.SetDemands(v4: true, report, ring.Network.Now);
        ingress.PollControl(ring.Network.Now);
        ring.Network.Run(1);
    }

    private static void RepairLsas(Span<byte> rest, int? sequence)
    {
        while (rest.Length >= LsaHeader.Size)
        {
            var lsa = rest[..Math.Clamp(rest.U16(LengthField), LsaHeader.Size, rest.Length)];
            lsa.SetU32(SequenceField, (uint?)sequence ?? lsa.U32(SequenceField));
            LsaChecksum.Set(lsa);
            rest = rest[lsa.Length..];
        }
    }
}
