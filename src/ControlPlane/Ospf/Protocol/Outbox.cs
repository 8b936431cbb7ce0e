using System.Runtime.InteropServices;
using NHubRouter.ControlPlane.Ospf.Calculation;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>The updates and delayed acknowledgments that wait to share packets on an interface.</summary>
internal sealed class Outbox(OspfInterface link)
{
    private const int MostWaiting = 1024;

    private readonly List<Lsa> updates = [];
    private readonly ByteWriter acknowledgments = new();

    // RFC 2328, section 13.3, step 5.
    private IpAddress Destination =>
        link.Role == LinkRole.Other ? link.Router.Dialect.AllDesignatedRouters : link.Router.Dialect.AllRouters;

    public void Add(Lsa lsa)
    {
        updates.Add(lsa);
        if (updates.Count == MostWaiting)
        {
            SendUpdates();
        }
    }

    public void Acknowledge(ReadOnlySpan<byte> lsa)
    {
        acknowledgments.Bytes(lsa[..LsaHeader.Size]);
        if (acknowledgments.Length == MostWaiting * LsaHeader.Size)
        {
            SendAcknowledgments();
        }
    }

    /// <summary>Sends what is still needed: while it waited, an LSA may have been replaced, or have come from the other side.</summary>
    public void SendUpdates()
    {
        var lsas = CollectionsMarshal.AsSpan(updates);
        var count = 0;
        foreach (var lsa in lsas)
        {
            if (IsAwaited(lsa))
            {
                lsas[count] = lsa;
                count++;
            }
        }

        link.Router.Transmitter.SendUpdates(link, Destination, lsas[..count]);
        updates.Clear();
    }

    public void SendAcknowledgments()
    {
        link.Router.Transmitter.SendAcknowledgments(link, Destination, acknowledgments.Written);
        acknowledgments.Clear();
    }

    private bool IsAwaited(Lsa lsa)
    {
        foreach (var neighbor in link.Neighbors)
        {
            if (neighbor.Awaits(lsa))
            {
                return true;
            }
        }

        return false;
    }
}
