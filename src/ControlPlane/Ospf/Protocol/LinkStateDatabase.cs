using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The stored LSAs, their aging (RFC 2328, section 14), and what their changes call for.</summary>
internal sealed class LinkStateDatabase(OspfRouter router)
{
    private const long MostBytes = 64 << 20;

    private readonly Dictionary<LsaKey, Lsa> shared = [];
    private readonly HashSet<Lsa> flushed = [];
    private int foreignCount;
    private int ownCount;
    private long bytes;
    private TimeSpan expiryAt = Deadline.Never;
    private TimeSpan sweepAt = Deadline.Never;

    /// <summary>The LSAs of area and domain scope.</summary>
    public Dictionary<LsaKey, Lsa>.ValueCollection Shared => shared.Values;

    public IEnumerable<Lsa> All => Shared.Concat(router.Interfaces.SelectMany(link => link.Lsas.Values));

    /// <summary>The interface that holds an LSA seen on <paramref name="link"/>; null if all share it.</summary>
    public OspfInterface? HolderOf(LsaKey key, OspfInterface? link) => router.Dialect.ScopeOf(key.Type) == LsaScope.Link ? link : null;

    public Lsa? Find(LsaKey key, OspfInterface? link) => Table(HolderOf(key, link)).GetValueOrDefault(key);

    /// <summary>External routes get nine tenths of the room, so that a leak of them cannot keep out the area's own links.</summary>
    public bool HasRoomFor(in LsaHeader header, Lsa? replaced)
    {
        var isExternal = router.Dialect.ScopeOf(header.Key.Type) == LsaScope.Domain || router.Dialect.IsNssaType(header.Key.Type);
        var share = isExternal ? 0.9 : 1;
        var growth = header.Length - (replaced?.Bytes.Length ?? 0);

        // Stale LSAs of our own must get in to be flushed, but not without end.
        var count = header.Key.Router == router.Id ? router.Origination.Surplus(header.Key, ownCount) : foreignCount;
        var hasBytes = growth <= 0 || bytes + growth <= share * MostBytes;
        var hasEntry = replaced is not null || count < share * router.Settings.DatabaseLimit;
        return hasBytes && hasEntry;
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

    private static ReadOnlySpan<IpAddress> RouterAddressesOf(LsaBody? body) => (body as TrafficEngineeringLsa)?.Addresses;

    private Dictionary<LsaKey, Lsa> Table(OspfInterface? holder) => holder?.Lsas ?? shared;

    private void Account(Lsa lsa, int sign)
    {
        bytes += sign * lsa.Bytes.Length;
        if (lsa.Key.Router == router.Id)
        {
            ownCount += sign;
        }
        else
        {
            foreignCount += sign;
        }

        if (sign < 0 && lsa.IsFlushed)
        {
            flushed.Remove(lsa);
        }
    }

    /// <summary>Asks for no more work than a change calls for. An LSA that is missing or flushed is null.</summary>
    private void NoteChange(Lsa? before, Lsa? after)
    {
        var oldBody = before?.Body;
        var newBody = after?.Body;
        if (oldBody is TrafficEngineeringLsa || newBody is TrafficEngineeringLsa)
        {
            router.Calculation.InvalidateLoads();
            if (!RouterAddressesOf(oldBody).SequenceEqual(RouterAddressesOf(newBody)))
            {
                router.Calculation.Invalidate();
            }

            return;
        }

        var isRefresh = before is not null && after is not null && before.Content.SequenceEqual(after.Content);
        var isUnused = oldBody is null or UninterpretedLsa && newBody is null or UninterpretedLsa;
        if (isRefresh || isUnused)
        {
            return;
        }

        if (oldBody is DemandLsa || newBody is DemandLsa)
        {
            router.Calculation.InvalidateDemands((before ?? after)!.Key.Router);
            return;
        }

        router.Calculation.Invalidate();
        if (LsaBody.WithdrawsLink(oldBody, newBody) && before!.Key.Router != router.Id)
        {
            router.Calculation.Hurry();
        }

        // As a designated router we announce the prefixes of our neighbors' link-LSAs. Our router-LSA follows our labels.
        if (oldBody is LinkLsa || newBody is LinkLsa || (newBody is RouterInformationLsa && after!.Key.Router == router.Id))
        {
            router.Origination.Invalidate();
        }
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
    private bool CanForget(Lsa lsa) =>
        router.Now - lsa.InstalledAt >= Timing.Second && !router.Neighbors.Any(neighbor => neighbor.Awaits(lsa));

    private void Sweep()
    {
        if (!router.IsExchanging)
        {
            foreach (var lsa in flushed.Where(CanForget).ToList())
            {
                Table(lsa.Link).Remove(lsa.Key);
                Account(lsa, -1);
            }
        }

        sweepAt = flushed.Count > 0 ? router.Now + Timing.Sweep : Deadline.Never;
    }
}
