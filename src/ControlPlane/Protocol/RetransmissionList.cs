using System.Runtime.InteropServices;

namespace NHubRouter.ControlPlane;

/// <summary>The LSAs that a neighbor has yet to acknowledge (RFC 2328, sections 13.6 and 13.7).</summary>
internal sealed class RetransmissionList(Neighbor neighbor)
{
    // A neighbor that has fallen behind is not helped by getting everything again at once.
    private const int MostBytesInRound = 48_000;

    private readonly Dictionary<LsaKey, (Lsa Lsa, TimeSpan DueAt)> _entries = [];
    private TimeSpan _dueAt = Timing.Never;

    public int Count => _entries.Count;

    public bool HoldsOwn => _entries.Keys.Any(key => key.Router == Router.Id);

    private Router Router => neighbor.Link.Router;

    public bool Contains(Lsa lsa) => _entries.TryGetValue(lsa.Key, out var entry) && entry.Lsa == lsa;

    public void Add(Lsa lsa)
    {
        var dueAt = Router.Now + neighbor.Link.Settings.Retransmit;
        _entries[lsa.Key] = (lsa, dueAt);
        _dueAt = Timing.Min(_dueAt, dueAt);
    }

    public bool Remove(LsaKey key) => _entries.Remove(key);

    public void Clear() => _entries.Clear();

    public OspfDiscard? ReceiveAcknowledgment(ByteReader body)
    {
        if (body.Rest.Length % LsaHeader.Size != 0)
        {
            return OspfDiscard.Malformed;
        }

        while (body.HasMore)
        {
            var header = LsaHeader.Read(body.Take(LsaHeader.Size), Router.Dialect.Version);
            if (_entries.TryGetValue(header.Key, out var entry) && header.CompareRecency(entry.Lsa.HeaderAt(Router.Now)) == 0)
            {
                Remove(header.Key);
            }
        }

        return null;
    }

    public TimeSpan Poll()
    {
        if (_entries.Count == 0)
        {
            _dueAt = Timing.Never;
        }
        else if (_dueAt <= Router.Now)
        {
            Retransmit();
        }

        return _dueAt;
    }

    private void Retransmit()
    {
        List<Lsa> due = [];
        var (bytes, next) = (0, Timing.Never);
        foreach (var key in _entries.Keys)
        {
            ref var entry = ref CollectionsMarshal.GetValueRefOrNullRef(_entries, key);
            if (entry.DueAt <= Router.Now && bytes < MostBytesInRound)
            {
                due.Add(entry.Lsa);
                bytes += entry.Lsa.Bytes.Length;
                entry.DueAt = Router.Now + neighbor.Link.Settings.Retransmit;
            }

            next = Timing.Min(next, entry.DueAt);
        }

        _dueAt = Timing.Max(next, Router.Now + Timing.LoadBundling);
        Router.Transmitter.SendUpdates(neighbor.Link, neighbor.Destination, CollectionsMarshal.AsSpan(due));
    }
}
