using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>
/// Sends router advertisements on the ports that ask for them (RFC 4861, section 6.2), with the RFC's default times. Answers go
/// to all nodes too, so however many hosts ask, a link gets one in three seconds. Hosts know a router by its link-local address, so
/// nothing is sent from one that has not passed its check for a duplicate (RFC 4862, section 5.4.5).
/// </summary>
internal sealed class RouterAdvertiser(LocalSender sender, DuplicateDetector duplicates, Random random)
{
    private const int InitialAdvertisements = 3;

    private static readonly TimeSpan MaxInterval = TimeSpan.FromSeconds(600);
    private static readonly TimeSpan MinInterval = 0.33 * MaxInterval;
    private static readonly TimeSpan InitialInterval = TimeSpan.FromSeconds(16);
    private static readonly TimeSpan LeastGap = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan LongestAnswerDelay = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan RouterLifetime = 3 * MaxInterval;
    private static readonly TimeSpan ValidLifetime = TimeSpan.FromDays(30);
    private static readonly TimeSpan PreferredLifetime = TimeSpan.FromDays(7);

    private readonly Dictionary<int, AdvertisingPort> ports = [];
    private bool isStopped;

    /// <summary>A port that came up or changed starts over, so that its hosts soon hear of it.</summary>
    public void SetPort(int number, PortSettings settings, TimeSpan now)
    {
        var earlier = ports.GetValueOrDefault(number);
        var advertises = settings.Advertises && settings.Mtu >= IpHeader.V6MinimumMtu && !isStopped;
        var goesOn = advertises && earlier?.Settings.LinkLocal == settings.LinkLocal;
        if (earlier is not null && !goesOn)
        {
            TakeLeave(earlier);
        }

        if (!advertises)
        {
            ForgetPort(number);
            return;
        }

        var earlierPrefixes = earlier is null ? [] : PrefixesOf(earlier.Settings).Concat(earlier.Withdrawn);
        var sentAt = goesOn ? earlier?.SentAt : null;
        ports[number] = new(number, settings)
        {
            Withdrawn = [.. earlierPrefixes.Except(PrefixesOf(settings)).Take(RouterAdvertisement.MostPrefixes)],
            SentAt = sentAt,
            DueAt = EarliestAfter(sentAt, now),
        };
    }

    public void ForgetPort(int number) => ports.Remove(number);

    /// <summary>Tells the hosts on one port that it is about to go.</summary>
    public void Stop(int number)
    {
        if (ports.Remove(number, out var port))
        {
            TakeLeave(port);
        }
    }

    /// <summary>Tells the hosts that this router is about to go.</summary>
    public void Stop()
    {
        foreach (var port in ports.Values)
        {
            TakeLeave(port);
        }

        ports.Clear();
        isStopped = true;
    }

    // Section 6.2.6.
    public void ReceiveSolicitation(int number, TimeSpan now)
    {
        if (ports.TryGetValue(number, out var port) && !port.IsSolicited)
        {
            var answerAt = EarliestAfter(port.SentAt, now) + (random.NextDouble() * LongestAnswerDelay);
            port.DueAt = Times.Earlier(port.DueAt, answerAt);
            port.IsSolicited = true;
        }
    }

    /// <summary>Sends what is due, and returns when to come again.</summary>
    public TimeSpan Poll(TimeSpan now)
    {
        var deadline = TimeSpan.MaxValue;
        foreach (var port in ports.Values)
        {
            // The detector's own deadline brings us back when its check ends.
            if (!duplicates.IsConfirmed(port.Number, port.Settings.LinkLocal))
            {
                continue;
            }

            if (port.DueAt <= now)
            {
                Advertise(port, now);
            }

            deadline = Times.Earlier(deadline, port.DueAt);
        }

        return deadline;
    }

    private static IEnumerable<IpPrefix> PrefixesOf(PortSettings settings) =>
        settings.Addresses.Where(own => own is { IsV4: false, Length: < 128 }).Select(own => own.Network).Distinct();

    // Section 6.2.6 limits the rate of all advertisements to all nodes, not only of answers.
    private static TimeSpan EarliestAfter(TimeSpan? sentAt, TimeSpan now) => Times.Later(now, sentAt + LeastGap ?? now);

    // Section 6.2.4.
    private void Advertise(AdvertisingPort port, TimeSpan now)
    {
        Send(port, RouterLifetime);
        port.SentAt = now;
        port.IsSolicited = false;
        port.Sent++;
        if (port.Sent < InitialAdvertisements)
        {
            port.DueAt = now + InitialInterval;
            return;
        }

        port.Withdrawn = [];
        port.DueAt = now + MinInterval + (random.NextDouble() * (MaxInterval - MinInterval));
    }

    // Sections 6.2.5 and 6.2.8.
    private void TakeLeave(AdvertisingPort port)
    {
        if (port.SentAt is not null)
        {
            Send(port, routerLifetime: TimeSpan.Zero);
        }
    }

    private void Send(AdvertisingPort port, TimeSpan routerLifetime)
    {
        var settings = port.Settings;
        var current = PrefixesOf(settings).Select(prefix => new AdvertisedPrefix(prefix, ValidLifetime, PreferredLifetime));
        var withdrawn = port.Withdrawn.Select(prefix => new AdvertisedPrefix(prefix, TimeSpan.Zero, TimeSpan.Zero));
        foreach (var prefixes in current.Concat(withdrawn).Chunk(RouterAdvertisement.MostPrefixes).DefaultIfEmpty([]))
        {
            var advertisement = new RouterAdvertisement(settings.LinkLocal, settings.Mac, routerLifetime, settings.Mtu, prefixes);
            sender.SendFrame(port.Number, advertisement.ToFrame());
        }
    }

    private sealed record AdvertisingPort(int Number, PortSettings Settings)
    {
        /// <summary>The prefixes that a change has removed. The first advertisements after it tell hosts to stop using them.</summary>
        public IpPrefix[] Withdrawn { get; set; } = [];

        public int Sent { get; set; }

        /// <summary>Null until an advertisement has gone from its present link-local address, and hosts know it.</summary>
        public TimeSpan? SentAt { get; set; }

        public TimeSpan DueAt { get; set; }

        public bool IsSolicited { get; set; }
    }
}
