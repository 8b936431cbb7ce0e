using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Routing;

namespace NHubRouter.ControlPlane.Ospf.Origination;

/// <summary>
/// Keeps our LSAs in the database equal to what we have to say, at a pace that neighbors accept (RFC 2328, sections
/// 12.1.6, 12.4 and 13.4).
/// </summary>
internal sealed class Originator(OspfRouter router)
{
    private const int SuspiciousReclaims = 5;

    // LSAs that are due for a refresh this soon go along, so that refreshes share packets and the scan for them is rare.
    private static readonly TimeSpan RefreshSlack = TimeSpan.FromSeconds(10);

    private readonly Dictionary<(LsaKey Key, OspfInterface? Link), OwnLsa> entries = [];
    private readonly HashSet<OwnLsa> pending = [];
    private readonly Announcements announcements = Announcements.Of(router);
    private TimeSpan pendingAt = Deadline.Never;
    private TimeSpan refreshAt = Deadline.Never;
    private int wantedCount;

    public bool IsInvalid { get; private set; } = true;

    /// <summary>Whether everything that we have to say has been flooded.</summary>
    public bool IsSettled => !IsInvalid && pending.Count == 0;

    public void Invalidate() => IsInvalid = true;

    /// <summary>How many LSAs in our name we hold or remember beyond those that we want; 0 for a shared one that we know.</summary>
    public int Surplus(LsaKey key, int held) =>
        entries.ContainsKey((key, null)) ? 0 : Math.Max(held, entries.Count) - wantedCount;

    public void UpdateLinkReport(OspfInterface link)
    {
        if (announcements.LinkReport(link) is { } report)
        {
            Want(report);
        }
    }

    public void UpdateDemands(DemandReport? report)
    {
        var partsBefore = announcements.DemandParts.Count;
        announcements.SetDemands(report);
        foreach (var part in announcements.DemandParts)
        {
            Want(part);
        }

        // A review flushes the parts that are no longer wanted.
        if (announcements.DemandParts.Count != partsBefore)
        {
            Invalidate();
        }
    }

    /// <summary>Answers a neighbor's newer instance of an LSA, if the LSA is ours: by overtaking it or by flushing it.</summary>
    public void Reclaim(Lsa lsa)
    {
        var key = lsa.Key;
        var isFromOurFormerId = router.Dialect.IsV2 && key.Type == Ospfv2Dialect.NetworkType && HasAddress(key.Id);
        if (key.Router != router.Id && !isFromOurFormerId)
        {
            return;
        }

        var entry = EntryFor(key, lsa.Link);
        entry.IsStale = true;
        Schedule(entry);
        entry.Reclaims++;
        if (entry.Reclaims % SuspiciousReclaims == 0)
        {
            var name = router.Dialect.NameOf(key);
            router.Journal.Warn($"{name} LSA of ours keeps being replaced; another router may have our ID, {router.Id}", router.Now);
        }
    }

    public void Forget(OspfInterface link)
    {
        foreach (var entry in entries.Values.Where(entry => entry.Link == link).ToList())
        {
            entries.Remove((entry.Key, link));
            pending.Remove(entry);
        }
    }

    public void FlushAll()
    {
        foreach (var lsa in router.Database.All.Where(lsa => lsa.Key.Router == router.Id && !lsa.IsFlushed).ToList())
        {
            router.Flooding.Flush(lsa);
        }
    }

    public TimeSpan Poll()
    {
        if (IsInvalid)
        {
            Review();
        }

        if (refreshAt <= router.Now)
        {
            Refresh();
        }

        if (pendingAt <= router.Now)
        {
            pendingAt = Deadline.Never;
            pending.RemoveWhere(TryIssue);
        }

        return Deadline.Earliest(pendingAt, refreshAt);
    }

    private bool HasAddress(uint address) => router.Interfaces.Exists(link => link.Address.V4 == address);

    private OwnLsa EntryFor(LsaKey key, OspfInterface? link)
    {
        if (!entries.TryGetValue((key, link), out var entry))
        {
            entry = new OwnLsa(key, link);
            entries[(key, link)] = entry;
        }

        return entry;
    }

    private void Schedule(OwnLsa entry)
    {
        pending.Add(entry);
        pendingAt = router.Now;
    }

    private OwnLsa Want(Announcement announcement)
    {
        var entry = EntryFor(announcement.Key, announcement.Link);
        if (entry.Content is null || !entry.Content.AsSpan().SequenceEqual(announcement.Content))
        {
            entry.Content = announcement.Content;
            Schedule(entry);
        }

        return entry;
    }

    private void Review()
    {
        IsInvalid = false;
        var wanted = announcements.All().Select(Want).ToHashSet();
        wantedCount = wanted.Count;
        foreach (var entry in entries.Values.Where(entry => entry.Content is not null && !wanted.Contains(entry)))
        {
            entry.Content = null;
            Schedule(entry);
        }
    }

    private void Refresh()
    {
        var cutoff = router.Now - Timing.Refresh + RefreshSlack;
        refreshAt = Deadline.Never;
        foreach (var entry in entries.Values.ToList())
        {
            if (entry.IssuedAt > cutoff)
            {
                refreshAt = Deadline.Earliest(refreshAt, entry.IssuedAt + Timing.Refresh);
            }
            else if (entry.Content is not null)
            {
                entry.IsStale = true;
                entry.Reclaims = 0;
                Schedule(entry);
            }
            else if (!pending.Contains(entry))
            {
                entries.Remove((entry.Key, entry.Link));
            }
        }
    }

    /// <summary>Brings one LSA up to date, or sets the time to try again and returns false.</summary>
    private bool TryIssue(OwnLsa entry)
    {
        var held = router.Database.Find(entry.Key, entry.Link);
        var live = held is { IsFlushed: false } ? held : null;
        if (entry.IsSatisfiedBy(live))
        {
            if (held is null && entry.IssuedAt == Deadline.LongAgo)
            {
                entries.Remove((entry.Key, entry.Link));
            }

            return true;
        }

        var body = entry.Content is null ? null : router.Dialect.ReadBody(entry.Key, entry.Content);
        var isUrgent = !entry.IsStale && IsBadNews(live?.Body, body);
        var allowedAt = entry.IssuedAt + (isUrgent ? Timing.UrgentOrigination : Timing.Origination);
        if (allowedAt > router.Now)
        {
            return Postpone(allowedAt);
        }

        // The last sequence number must be flushed everywhere before the first is used again.
        var mustWrap = held?.Sequence == LsaHeader.MaxSequence;
        if (body is null || mustWrap)
        {
            if (live is not null)
            {
                NoteIssue(entry);
                router.Flooding.Flush(live);
            }

            return body is null || Postpone(router.Now + Timing.Sweep);
        }

        Issue(entry, held, body);
        return true;
    }

    private void Issue(OwnLsa entry, Lsa? held, LsaBody body)
    {
        const int BeforeFirst = LsaHeader.InitialSequence - 1;
        var lastIssued = entry.Sequence == LsaHeader.MaxSequence ? BeforeFirst : entry.Sequence;
        entry.Sequence = Math.Max(held?.Sequence ?? BeforeFirst, lastIssued) + 1;
        NoteIssue(entry);

        var bytes = router.Dialect.WriteLsa(entry.Key, entry.Sequence, entry.Content);
        var header = LsaHeader.Read(bytes, router.Dialect.Version);
        router.Flooding.Spread(new Lsa(header, bytes, body, entry.Link, router.Now), sender: null);
    }

    /// <summary>Whether others send traffic by something that we now take back.</summary>
    private static bool IsBadNews(LsaBody? before, LsaBody? after) => (before, after) switch
    {
        (RouterInformationLsa old, RouterInformationLsa now) => old.Offers.Except(now.Offers).Any(),
        _ => LsaBody.WithdrawsLink(before, after),
    };

    private void NoteIssue(OwnLsa entry)
    {
        entry.IssuedAt = router.Now;
        entry.IsStale = false;
        refreshAt = Deadline.Earliest(refreshAt, router.Now + Timing.Refresh);
    }

    private bool Postpone(TimeSpan until)
    {
        pendingAt = Deadline.Earliest(pendingAt, until);
        return false;
    }

    private sealed class OwnLsa(LsaKey key, OspfInterface? link)
    {
        public LsaKey Key => key;

        public OspfInterface? Link => link;

        /// <summary>What the LSA should say; null if there should be none.</summary>
        public byte[]? Content { get; set; }

        /// <summary>Whether a new instance is due even if it says the same.</summary>
        public bool IsStale { get; set; }

        public int Sequence { get; set; } = LsaHeader.InitialSequence - 1;

        public TimeSpan IssuedAt { get; set; } = Deadline.LongAgo;

        public int Reclaims { get; set; }

        /// <summary>Whether the live instance in the database, or the lack of one, is as it should be.</summary>
        public bool IsSatisfiedBy(Lsa? live)
        {
            if (Content is null)
            {
                return live is null;
            }

            return live is not null && !IsStale && live.Content.SequenceEqual(Content);
        }
    }
}
