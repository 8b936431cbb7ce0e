using System.Collections.Immutable;
using System.Runtime.InteropServices;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Calculation;

/// <summary>Matches TE reports to the links of one topology.</summary>
internal sealed class LinkReportTable
{
    private readonly List<RouterLink> links = [];
    private readonly Dictionary<RouterId, (int Start, int End)> rangeByRouter = [];

    /// <summary>Adds the topology's next link. A router's links come one after another.</summary>
    public void Add(Vertex from, RouterLink link)
    {
        if (!from.IsNetwork)
        {
            var start = rangeByRouter.TryGetValue(from.RouterId, out var range) ? range.Start : links.Count;
            rangeByRouter[from.RouterId] = (start, links.Count + 1);
        }

        links.Add(link);
    }

    /// <summary>What the database says of each link.</summary>
    public (ImmutableArray<LinkAttributes> Attributes, ImmutableArray<LinkLoad> Loads) Read(LinkStateDatabase database)
    {
        var attributes = new LinkAttributes[links.Count];
        var loads = new LinkLoad[links.Count];
        foreach (var lsa in database.Shared)
        {
            if (lsa is not { IsFlushed: false, Body: TrafficEngineeringLsa body })
            {
                continue;
            }

            foreach (var report in body.Links)
            {
                if (Find(lsa.Key.Router, report.Link) is not { } index)
                {
                    continue;
                }

                // After a restart two LSAs may describe one link for a while.
                if (loads[index] == default || loads[index].ReportedAt < lsa.InstalledAt)
                {
                    attributes[index] = new LinkAttributes(report.Capacity, report.Delay, report.IsAvoided);
                    loads[index] = new LinkLoad(report.Load, report.Unreserved, lsa.InstalledAt);
                }
            }
        }

        return (ImmutableCollectionsMarshal.AsImmutableArray(attributes), ImmutableCollectionsMarshal.AsImmutableArray(loads));
    }

    /// <summary>The far ends must agree. The near end tells parallel links apart, where both LSAs name it in the same way.</summary>
    private int? Find(RouterId router, RouterLink reported)
    {
        var (start, end) = rangeByRouter.GetValueOrDefault(router);
        int? candidate = null;
        var candidates = 0;
        for (var i = start; i < end; i++)
        {
            var link = links[i];
            if ((link.ToNetwork, link.FarRouter, link.FarInterface) != (reported.ToNetwork, reported.FarRouter, reported.FarInterface))
            {
                continue;
            }

            if (link.Data == reported.Data)
            {
                return i;
            }

            if (reported.Data == 0 || link.IsNumbered != reported.IsNumbered)
            {
                candidate = i;
                candidates++;
            }
        }

        return candidates == 1 ? candidate : null;
    }
}
