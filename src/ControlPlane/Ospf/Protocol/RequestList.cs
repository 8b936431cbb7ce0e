using System.Runtime.InteropServices;
using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The LSAs that a neighbor has and we need (RFC 2328, sections 10.7 and 10.9).</summary>
internal sealed class RequestList(OspfNeighbor neighbor)
{
    private const int EntrySize = 12;

    private readonly Dictionary<LsaKey, LsaHeader> wanted = [];
    private readonly HashSet<LsaKey> asked = [];
    private TimeSpan resendAt;

    public bool IsEmpty => wanted.Count == 0;

    private OspfRouter Router => neighbor.Link.Router;

    public static OspfDiscard? Answer(OspfNeighbor neighbor, ByteReader body)
    {
        if (body.Rest.Length % EntrySize != 0)
        {
            return OspfDiscard.Malformed;
        }

        var router = neighbor.Link.Router;
        List<Lsa> lsas = [];
        HashSet<LsaKey> seen = [];
        while (body.HasMore)
        {
            var key = new LsaKey((ushort)body.U32(), body.U32(), body.Id());
            if (router.Database.Find(key, neighbor.Link) is not { } lsa)
            {
                neighbor.StartExchange("it asked for an LSA that we do not have");
                return null;
            }

            if (seen.Add(key))
            {
                lsas.Add(lsa);
            }
        }

        router.Transmitter.SendUpdates(neighbor.Link, neighbor.Destination, CollectionsMarshal.AsSpan(lsas));
        return null;
    }

    /// <summary>Notes an LSA that the neighbor described, if it is news.</summary>
    public void Consider(in LsaHeader header)
    {
        var held = Router.Database.Find(header.Key, neighbor.Link);
        var isNews = held is null || header.CompareRecency(held.HeaderAt(Router.Now)) > 0;
        if (!isNews || Router.Dialect.ScopeOf(header.Key.Type) == LsaScope.None)
        {
            return;
        }

        // Twice the database's limit leaves room for what the neighbor holds of our own.
        if (wanted.Count < 2L * Router.Settings.DatabaseLimit)
        {
            wanted[header.Key] = header;
        }
        else
        {
            Router.Flooding.NoteDatabaseFull();
        }
    }

    /// <summary>How an instance compares with the one that we want of this LSA; null if we want none.</summary>
    public int? Compare(in LsaHeader header) =>
        wanted.TryGetValue(header.Key, out var described) ? header.CompareRecency(described) : null;

    public void Remove(LsaKey key)
    {
        asked.Remove(key);
        if (wanted.Remove(key) && IsEmpty)
        {
            wanted.TrimExcess();
        }
    }

    public TimeSpan Poll()
    {
        if (IsEmpty)
        {
            return Deadline.Never;
        }

        if (asked.Count == 0 || resendAt <= Router.Now)
        {
            var link = neighbor.Link;
            var packet = Router.Transmitter.Begin(link, PacketType.LinkStateRequest);
            asked.Clear();
            foreach (var key in wanted.Keys.Take((link.LargestPacket - packet.Length) / EntrySize))
            {
                packet.U32(key.Type).U32(key.Id).Id(key.Router);
                asked.Add(key);
            }

            Router.Transmitter.Send(link, neighbor.Destination);
            resendAt = Router.Now + link.Settings.Retransmit;
        }

        return resendAt;
    }
}
