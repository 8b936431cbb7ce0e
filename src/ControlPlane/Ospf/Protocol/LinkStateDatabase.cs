using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The stored LSAs, their aging (RFC 2328, section 14), and what their changes call for.</summary>
internal sealed class LinkStateDatabase(OspfRouter router)
{
    private const long MostBytes = 64 << 20;

    private readonly Dictionary<LsaKey, Lsa> shared = [];
    private readonly HashSet<Lsa> flushed = [];
    private int foreignCount, ownCount;
    private long bytes;
    private TimeSpan expiryAt = Deadline.Never, sweepAt = Deadline.Never;

    /// <summary>The LSAs of area and domain scope.</summary>
    public Dictionary<LsaKey, Lsa>.ValueCollection Shared => shared.Values;

    public IEnumerable<Lsa> All => Shared.Concat(router.Interfaces.SelectMany(link => link.Lsas.Values));

    /// <summary>The interface that holds an LSA seen on <paramref name="link"/>; null if all share it.</summary>
    public OspfInterface? HolderOf(LsaKey key, OspfInterface? link) => router.Dialect.ScopeOf(key.Type) == LsaScope.Link ? link : null;

    public Lsa? Find(LsaKey key, OspfInterface? link) => Table(HolderOf(key, link)).GetValueOrDefault(key);

    /// <summary>External routes get nine tenths of the room, so that a leak of them cannot keep out the area's own links.</summary>
    public bool HasRoomFor(in LsaHeader header, Lsa? replaced)
    {
        var share = router.Dialect.ScopeOf(header.Key.Type) == LsaScope.Domain ? 0.9 : 1;
        var growth = header.Length - (replaced?.Bytes.Length ?? 0);

        // Stale LSAs of our own must get in to be flushed, but not without end.
        var count = header.Key.Router == router.Id ? router.Origination.Surplus(header.Key, ownCount) : foreignCount;
        return (growth <= 0 || bytes + growth <= share * MostBytes) && (replaced is not null || count < share * router.Settings.DatabaseLimit);
    }

    /// <summary>Section 13.2.</summary>
    public void Install(Lsa lsa)
    {
        var table = Table(lsa.Link);
        var old = table.GetValueOrDefault(lsa.Key);
        if (old is not null)
        {
            Account(old, -1);
            lsa.Arrivals = old.Arrivals;
        }

        table[lsa.Key] = lsa;
        Account(lsa, +1);
        if (lsa.IsFlushed)
        {
            flushed.Add(lsa);
            sweepAt = Deadline.Earliest(sweepAt, router.Now + Timing.Sweep);
        }
        else
        {
            expiryAt = Deadline.Earliest(expiryAt, lsa.ExpiresAt);
        }

        NoteChange(old is { IsFlushed: false } ? old : null, lsa.IsFlushed ? null : lsa);
    }

    public void Forget(OspfInterface link)
    {
        foreach (var lsa in link.Lsas.Values)
        {
            Account(lsa, -1);
        }

        link.Lsas.Clear();
    }

    public TimeSpan Poll()
    {
        if (expiryAt <= router.Now)
        {
            Expire();
        }

        if (sweepAt <= router.Now)
        {
            Sweep();
        }

        return Deadline.Earliest(expiryAt, sweepAt);
    }

    private Dictionary<LsaKey, Lsa> Table(OspfInterface? holder) => holder?.Lsas ?? shared;

    private void Account(Lsa lsa, int sign)
    {
        bytes += sign * lsa.Bytes.Length;
        (lsa.Key.Router == router.Id ? ref ownCount : ref foreignCount) += sign;
        if (sign < 0 && lsa.IsFlushed)
        {
            flushed.Remove(lsa);
        }
    }

    private void NoteChange(Lsa? before, Lsa? after)
    {
        var (was, @is) = (before?.Body, after?.Body);
        if (was is TrafficEngineeringLsa || @is is TrafficEngineeringLsa)
        {
            router.Calculation.InvalidateLoads();
            if (!Addresses(was).SequenceEqual(Addresses(@is)))
            {
                router.Calculation.Invalidate();
            }

            return;
        }

        var isRefresh = before is not null && after is not null && before.Content.SequenceEqual(after.Content);
        if (isRefresh || (was is null or UninterpretedLsa && @is is null or UninterpretedLsa))
        {
            return;
        }

        if (was is DemandLsa || @is is DemandLsa)
        {
            router.Calculation.InvalidateDemands((before ?? after)!.Key.Router);
            return;
        }

        router.Calculation.Invalidate();
        if ((was ?? @is) is LinkLsa)
        {
            router.Origination.Invalidate();
        }

        static ReadOnlySpan<Wire.IpAddress> Addresses(LsaBody? body) => (body as TrafficEngineeringLsa)?.Addresses;
    }

    private void Expire()
    {
        var next = Deadline.Never;
        foreach (var lsa in All.Where(lsa => !lsa.IsFlushed).ToList())
        {
            if (lsa.ExpiresAt <= router.Now)
            {
                router.Flooding.Flush(lsa);
            }
            else
            {
                next = Deadline.Earliest(next, lsa.ExpiresAt);
            }
        }

        expiryAt = Deadline.Latest(next, router.Now + Timing.Second);
    }

    // A flushed LSA stays for at least a second, so that a delayed copy of the live one is known to be older.
    private void Sweep()
    {
        if (!router.IsExchanging)
        {
            foreach (var lsa in flushed.Where(lsa => router.Now - lsa.InstalledAt >= Timing.Second && !router.Neighbors.Any(neighbor => neighbor.Awaits(lsa))).ToList())
            {
                Table(lsa.Link).Remove(lsa.Key);
                Account(lsa, -1);
            }
        }

        sweepAt = flushed.Count > 0 ? router.Now + Timing.Sweep : Deadline.Never;
    }
}
