using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>
/// Tells each link which IPv6 groups we listen to (RFC 3810, sections 6 and 8.2), so that a switch that snoops passes us
/// solicitations and OSPF. Every report names all of the port's groups, whichever one was asked about.
/// </summary>
internal sealed class MulticastListener(LocalSender sender, Random random)
{
    private const byte Query = 130, OldReport = 131, OldDone = 132, Report = 143;
    private const byte IsExcluding = 2, ChangeToInclude = 3, ChangeToExclude = 4;
    private const int OldSize = 24, LeastQuerySize = 28, RecordSize = 20, RecordCountField = 6, GroupField = 8;
    private const int RepeatMilliseconds = 1_000, LongestDelayMilliseconds = 10_000;

    // However many queries come, reports cannot crowd the queue to the worker.
    private static readonly TimeSpan LeastGap = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan OldQuerierTime = TimeSpan.FromSeconds(260);

    private readonly Dictionary<int, Listener> links = [];
    private TimeSpan nextDue = TimeSpan.MaxValue;

    /// <summary>A hop-by-hop header with a router alert, before ICMPv6.</summary>
    private static ReadOnlySpan<byte> RouterAlert => [IpProtocol.Icmpv6, 0, 5, 2, 0, 0, 1, 0];

    public static bool IsQuery(IpPacket ip, ReadOnlySpan<byte> message) =>
        message is [Query, ..] and { Length: OldSize or >= LeastQuerySize }
        && ip is { IsV4: false, NextHeader: IpProtocol.HopByHop, HopLimit: 1, Source.IsLinkLocal: true };

    public bool IsMember(int port, IpAddress group) =>
        group == MulticastGroups.AllNodes || (links.TryGetValue(port, out var link) && link.Groups.Contains(group));

    /// <summary>Joins the groups of a port's addresses (RFC 4861, section 7.2.1), and leaves those that it no longer needs.</summary>
    public void Join(int port, PortSettings settings, TimeSpan now)
    {
        if (settings.Mtu < IpHeader.V6MinimumMtu)
        {
            ForgetPort(port);
            return;
        }

        // Nobody reports the group of all nodes (section 6).
        IpAddress[] groups = [.. settings.Groups().Where(group => !group.IsV4 && group != MulticastGroups.AllNodes)];
        var old = links.GetValueOrDefault(port);
        var link = new Listener(port, settings.LinkLocal, groups)
        {
            Left = [.. old?.Groups.Except(groups) ?? []],
            OldQuerierUntil = old?.OldQuerierUntil ?? default,
        };
        links[port] = link;
        Send(link, now);
        Schedule(link, now + TimeSpan.FromMilliseconds(random.Next(RepeatMilliseconds)));
    }

    public void ForgetPort(int port) => links.Remove(port);

    public void ReceiveQuery(int port, ReadOnlySpan<byte> query, TimeSpan now)
    {
        var group = IpAddress.ReadV6(query[GroupField..]);
        if (links.TryGetValue(port, out var link) && (group == default || link.Groups.Contains(group)))
        {
            link.OldQuerierUntil = query.Length == OldSize ? now + OldQuerierTime : link.OldQuerierUntil;
            Schedule(link, now + TimeSpan.FromMilliseconds(random.Next(Math.Min((int)query.U16(4), LongestDelayMilliseconds))));
        }
    }

    public TimeSpan Poll(TimeSpan now)
    {
        if (now < nextDue)
        {
            return nextDue;
        }

        nextDue = TimeSpan.MaxValue;
        foreach (var link in links.Values)
        {
            if (link.DueAt <= now)
            {
                Send(link, now);
                link.Left = null;
                link.DueAt = TimeSpan.MaxValue;
            }

            nextDue = Times.Earlier(nextDue, link.DueAt);
        }

        return nextDue;
    }

    private void Schedule(Listener link, TimeSpan time)
    {
        link.DueAt = Times.Earlier(link.DueAt, Times.Later(time, link.SentAt + LeastGap));
        nextDue = Times.Earlier(nextDue, link.DueAt);
    }

    private void Send(Listener link, TimeSpan now)
    {
        link.SentAt = now;
        (IpAddress Group, byte Type)[] records =
        [
            .. link.Groups.Select(group => (group, link.Left is null ? IsExcluding : ChangeToExclude)),
            .. (link.Left ?? []).Select(group => (group, ChangeToInclude)),
        ];
        if (now < link.OldQuerierUntil)
        {
            Array.ForEach(records, record => SendOld(link, record.Group, isLeaving: record.Type == ChangeToInclude));
            return;
        }

        var room = IpHeader.V6MinimumMtu - IpHeader.V6Size - RouterAlert.Length - Icmp.HeaderSize;
        foreach (var some in records.Chunk(room / RecordSize))
        {
            var report = new byte[Icmp.HeaderSize + (some.Length * RecordSize)];
            report[0] = Report;
            report.SetU16(RecordCountField, some.Length);
            foreach (var (i, (group, type)) in some.Index())
            {
                var record = report.AsSpan(Icmp.HeaderSize + (i * RecordSize));
                record[0] = type;
                group.Write(record[4..]);
            }

            Send(link, MulticastGroups.AllMldRouters, report);
        }
    }

    // RFC 2710, for a link whose querier knows no better.
    private void SendOld(Listener link, IpAddress group, bool isLeaving)
    {
        var message = new byte[OldSize];
        message[0] = isLeaving ? OldDone : OldReport;
        group.Write(message.AsSpan(GroupField));
        Send(link, isLeaving ? MulticastGroups.AllRouters : group, message);
    }

    private void Send(Listener link, IpAddress to, byte[] message)
    {
        Transport.SetChecksum(message, link.Source, to, IpProtocol.Icmpv6);
        var header = new IpHeader(link.Source, to, IpProtocol.HopByHop) { HopLimit = 1 };
        sender.Send(link.Port, MacAddress.OfGroup(to), header, [.. RouterAlert, .. message]);
    }

    private sealed record Listener(int Port, IpAddress Source, IpAddress[] Groups)
    {
        /// <summary>The groups that the last change left; null once that change has been reported twice.</summary>
        public IpAddress[]? Left { get; set; }

        public TimeSpan OldQuerierUntil { get; set; }

        public TimeSpan SentAt { get; set; }

        public TimeSpan DueAt { get; set; } = TimeSpan.MaxValue;
    }
}
