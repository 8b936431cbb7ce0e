using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>Sending and receiving hellos (RFC 2328, sections 9.5 and 10.5).</summary>
internal static class HelloProtocol
{
    public const int MostNeighbors = 255;

    public static void Send(OspfInterface link)
    {
        RouterId[] heard = [.. link.Neighbors.Select(neighbor => neighbor.RouterId)];
        Send(link, link.Address, OwnHello(link, link.Own) with { Neighbors = heard });

        // These list nobody, so that a neighbor that shares several subnets with us starts only one adjacency.
        foreach (var own in link.SearchAddresses)
        {
            Send(link, own.Address, OwnHello(link, own));
        }
    }

    public static void SendFarewell(OspfInterface link) =>
        Send(link, link.Address, OwnHello(link, link.Own) with { Priority = 0, Designated = 0, Backup = 0 });

    /// <summary>Returns the sender, if its hello was accepted.</summary>
    public static OspfNeighbor? Receive(OspfInterface link, RouterId routerId, IpAddress source, ByteReader body)
    {
        var hello = link.Router.Dialect.ReadHello(ref body);
        if (body.Failed)
        {
            link.Router.Journal.Count(OspfDiscard.Malformed);
            return null;
        }

        if (FindMismatch(link, hello) is { } problem)
        {
            link.Refusals.Add(OspfDiscard.HelloMismatch, routerId, source, problem);
            return null;
        }

        var listsUs = hello.Neighbors.Contains(link.Router.Id);
        var neighbor = link.FindNeighbor(routerId, source) ?? Admit(link, routerId, source);
        if (neighbor is null || IsFromSpareAddress(neighbor, source, listsUs))
        {
            return null;
        }

        link.Refusals.Clear(routerId);
        var before = neighbor.Candidacy;
        neighbor.HelloReceived(source, hello);
        link.FollowSubnetOf(source);
        if (listsUs)
        {
            ReceiveTwoWay(neighbor, before);
        }
        else
        {
            neighbor.OneWayReceived();
        }

        return neighbor;
    }

    /// <summary>
    /// An OSPFv2 neighbor on a point-to-point link may send hellos from each of its addresses, but hear us on only one. We stay
    /// with an address that hears us. Among those, both ends prefer the same subnet.
    /// </summary>
    private static bool IsFromSpareAddress(OspfNeighbor neighbor, IpAddress source, bool listsUs)
    {
        if (!source.IsV4 || source == neighbor.Address)
        {
            return false;
        }

        var link = neighbor.Link;
        var isAsGood = link.RankOf(source) <= link.RankOf(neighbor.Address);
        if (neighbor.State == NeighborState.Init)
        {
            return !listsUs && !isAsGood;
        }

        // Within a subnet, a new address means that the neighbor was renumbered. Outside, two could take turns for ever.
        return !listsUs || !isAsGood || !link.IsInSubnets(source);
    }

    private static void ReceiveTwoWay(OspfNeighbor neighbor, ElectionCandidate before)
    {
        var link = neighbor.Link;
        var wasTwoWay = neighbor.State >= NeighborState.TwoWay;
        neighbor.TwoWayReceived();

        var after = neighbor.Candidacy;
        var isBackupSeen = after.ClaimsBackup || (after.ClaimsDesignated && after.Backup == 0);
        if (link.IsWaiting && isBackupSeen)
        {
            link.EndWaiting();
        }
        else if (wasTwoWay && (before.Priority != after.Priority || !before.HasSameClaims(after)))
        {
            link.NeighborChange();
        }
    }

    private static Hello OwnHello(OspfInterface link, IpPrefix own)
    {
        var dialect = link.Router.Dialect;
        var isUnnumbered = !link.IsBroadcast && Subnets.IsHost(own);
        var mask = dialect.IsV2 && !isUnnumbered ? Ospfv2Dialect.Mask(own.Length) : 0;
        return new Hello(
            Link: dialect.IsV2 ? mask : link.Index,
            dialect.Options(PacketType.Hello, link.Authentication.IsEnabled),
            link.Settings.Priority,
            Interval: (int)link.Settings.Hello.TotalSeconds,
            Dead: (uint)link.Settings.Dead.TotalSeconds,
            link.Designated,
            link.Backup,
            Neighbors: []);
    }

    private static void Send(OspfInterface link, IpAddress source, in Hello hello)
    {
        var router = link.Router;
        var packet = router.Transmitter.Begin(link, PacketType.Hello);
        router.Dialect.Write(packet, hello);
        router.Transmitter.Send(link, source, router.Dialect.AllRouters);
    }

    private static string? FindMismatch(OspfInterface link, in Hello hello)
    {
        var dialect = link.Router.Dialect;
        var own = OwnHello(link, link.Own);
        if (hello.Interval != own.Interval)
        {
            return $"hello interval mismatch: its is {hello.Interval} s, ours is {own.Interval} s";
        }

        if (hello.Dead != own.Dead)
        {
            return $"dead interval mismatch: its is {hello.Dead} s, ours is {own.Dead} s";
        }

        var itsArea = Dialect.AreaOf(hello.Options);
        if (itsArea != dialect.Area)
        {
            return $"area type mismatch: it is in {Describe(itsArea)}, we are in {Describe(dialect.Area)}; see ospf.stub and ospf.nssa";
        }

        if (dialect.IsV2 && link.IsBroadcast && hello.Link != own.Link)
        {
            return $"network mask mismatch: its is {LsaBody.Dotted(hello.Link)}, ours is {LsaBody.Dotted(own.Link)}";
        }

        return null;
    }

    private static string Describe(AreaKind area) => area switch
    {
        AreaKind.Stub => "a stub area",
        AreaKind.Nssa => "an NSSA",
        _ => "a normal area",
    };

    private static OspfNeighbor? Admit(OspfInterface link, RouterId routerId, IpAddress source)
    {
        link.Neighbors.Find(neighbor => neighbor.Address == source)?.Kill("another router has its address");
        if (link.Neighbors.Count >= (link.IsBroadcast ? MostNeighbors : 1))
        {
            var problem = link.IsBroadcast
                ? $"the link already has {MostNeighbors} neighbors"
                : "this point-to-point link already has a neighbor";
            link.Refusals.Add(OspfDiscard.NeighborLimit, routerId, source, problem);
            return null;
        }

        var admitted = new OspfNeighbor(link, routerId, source);
        link.Neighbors.Add(admitted);
        link.HelloSoon();
        return admitted;
    }
}
