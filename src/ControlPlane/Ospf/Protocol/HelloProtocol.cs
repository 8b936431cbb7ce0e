using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Sending and receiving hellos (RFC 2328, sections 9.5 and 10.5).</summary>
internal static class HelloProtocol
{
    public const int MostNeighbors = 255;

    public static void Send(OspfInterface link) =>
        Send(link, Own(link) with { Neighbors = [.. link.Neighbors.Select(neighbor => neighbor.RouterId)] });

    public static void SendFarewell(OspfInterface link) => Send(link, Own(link) with { Priority = 0, Designated = 0, Backup = 0 });

    /// <summary>Returns the sender, if its hello was accepted.</summary>
    public static OspfNeighbor? Receive(OspfInterface link, uint routerId, IpAddress source, ByteReader body)
    {
        var hello = link.Router.Dialect.ReadHello(ref body);
        if (body.Failed)
        {
            link.Router.Journal.Count(OspfDiscard.Malformed);
            return null;
        }

        if (Mismatch(link, hello) is { } problem)
        {
            link.Refusals.Add(OspfDiscard.HelloMismatch, routerId, source, problem);
            return null;
        }

        if ((link.FindNeighbor(routerId, source) ?? Admit(link, routerId, source)) is not { } neighbor)
        {
            return null;
        }

        link.Refusals.Clear(routerId);
        var (before, wasTwoWay) = (neighbor.Candidacy, neighbor.State >= NeighborState.TwoWay);
        neighbor.HelloReceived(source, hello);
        if (!hello.Neighbors.Contains(link.Router.Id))
        {
            neighbor.OneWayReceived();
            return neighbor;
        }

        neighbor.TwoWayReceived();
        var after = neighbor.Candidacy;
        if (link.IsWaiting && (after.ClaimsBackup || (after.ClaimsDesignated && after.Backup == 0)))
        {
            link.EndWaiting();
        }
        else if (wasTwoWay && (before.Priority, before.ClaimsDesignated, before.ClaimsBackup) != (after.Priority, after.ClaimsDesignated, after.ClaimsBackup))
        {
            link.NeighborChange();
        }

        return neighbor;
    }

    private static Hello Own(OspfInterface link)
    {
        var (dialect, settings) = (link.Router.Dialect, link.Settings);
        var name = !dialect.IsV2 ? link.Index : link.LinkData == link.Index ? 0 : Ospfv2Dialect.Mask(link.Subnet.Length);
        return new Hello(
            name, dialect.Options(PacketType.Hello, link.Authentication.IsEnabled), settings.Priority,
            (int)settings.Hello.TotalSeconds, (uint)settings.Dead.TotalSeconds, link.Designated, link.Backup, []);
    }

    private static void Send(OspfInterface link, in Hello hello)
    {
        var router = link.Router;
        router.Dialect.Write(router.Transmitter.Begin(link, PacketType.Hello), hello);
        router.Transmitter.Send(link, router.Dialect.AllRouters);
    }

    private static string? Mismatch(OspfInterface link, in Hello hello)
    {
        var own = Own(link);
        return hello.Interval != own.Interval ? $"hello interval mismatch: its is {hello.Interval} s, ours is {own.Interval} s"
            : hello.Dead != own.Dead ? $"dead interval mismatch: its is {hello.Dead} s, ours is {own.Dead} s"
            : (hello.Options & Dialect.ExternalRouting) == 0 ? "area type mismatch: it is in a stub area or an NSSA, we are in a normal area"
            : link.Router.Dialect.IsV2 && link.IsBroadcast && hello.Link != own.Link
                ? $"network mask mismatch: its is {LsaBody.Dotted(hello.Link)}, ours is {LsaBody.Dotted(own.Link)}"
            : null;
    }

    private static OspfNeighbor? Admit(OspfInterface link, uint routerId, IpAddress source)
    {
        link.Neighbors.Find(neighbor => neighbor.Address == source)?.Kill("another router has its address");
        if (link.Neighbors.Count >= (link.IsBroadcast ? MostNeighbors : 1))
        {
            var problem = link.IsBroadcast ? $"the link already has {MostNeighbors} neighbors" : "this point-to-point link already has a neighbor";
            link.Refusals.Add(OspfDiscard.NeighborLimit, routerId, source, problem);
            return null;
        }

        link.Neighbors.Add(new OspfNeighbor(link, routerId, source));
        link.HelloSoon();
        return link.Neighbors[^1];
    }
}
