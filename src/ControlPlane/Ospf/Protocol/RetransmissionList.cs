using System.Runtime.InteropServices;
using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The LSAs that a neighbor has yet to acknowledge (RFC 2328, sections 13.6 and 13.7).</summary>
internal sealed class RetransmissionList(OspfNeighbor neighbor)
{
    // A neighbor that has fallen behind is not helped by getting everything again at once.
    private const int MostBytesInRound = 48_000;

    private readonly Dictionary<LsaKey, (Lsa Lsa, TimeSpan DueAt)> entries = [];
    private TimeSpan nextDueAt = Deadline.Never;

    public int Count => entries.Count;

    public bool HoldsOwn => entries.Keys.Any(key => key.Router == Router.Id);

    private OspfRouter Router => neighbor.Link.Router;

    public bool Contains(Lsa lsa) => entries.TryGetValue(lsa.Key, out var entry) && entry.Lsa == lsa;

    public void Add(Lsa lsa)
    {
        var dueAt = Router.Now + neighbor.Link.Settings.Retransmit;
        entries[lsa.Key] = (lsa, dueAt);
        nextDueAt = Deadline.Earliest(nextDueAt, dueAt);
    }

    public bool Remove(LsaKey key) => entries.Remove(key);

    public void Clear() => entries.Clear();

    public OspfDiscard? ReceiveAcknowledgment(ByteReader body)
    {
        if (body.Rest.Length % LsaHeader.Size != 0)
        {
            return OspfDiscard.Malformed;
        }

        while (body.HasMore)
        {
            var header = LsaHeader.Read(body.Take(LsaHeader.Size), Router.Dialect.Version);
            if (entries.TryGetValue(header.Key, out var entry) && header.CompareRecency(entry.Lsa.HeaderAt(Router.Now)) == 0)
            {
                Remove(header.Key);
            }
        }

        return null;
    }

    public TimeSpan Poll()
    {
        if (entries.Count == 0)
        {
            nextDueAt = Deadline.Never;
        }
        else if (nextDueAt <= Router.Now)
        {
            Retransmit();
        }

        return nextDueAt;
    }

    private void Retransmit()
    {
        List<Lsa> due = [];
        var bytes = 0;
        var next = Deadline.Never;
        foreach (var key in entries.Keys)
        {
            ref var entry = ref CollectionsMarshal.GetValueRefOrNullRef(entries, key);
            if (entry.DueAt <= Router.Now && bytes < MostBytesInRound)
            {
                due.Add(entry.Lsa);
                bytes += entry.Lsa.Bytes.Length;
                entry.DueAt = Router.Now + neighbor.Link.Settings.Retransmit;
            }

            next = Deadline.Earliest(next, entry.DueAt);
        }

        nextDueAt = Deadline.Latest(next, Router.Now + Timing.LeastLoadBundling);
        Router.Transmitter.SendUpdates(neighbor.Link, neighbor.Destination, CollectionsMarshal.AsSpan(due));
    }
}
