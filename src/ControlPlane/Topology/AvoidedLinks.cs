using System.Collections.Immutable;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>Lets one end of a link speak for both, so that <c>avoid</c> also covers a far end of another make.</summary>
internal static class AvoidedLinks
{
    /// <summary>Where a node avoids all its links to a neighbor, marks the neighbor's links back as avoided too.</summary>
    public static ImmutableArray<LinkAttributes> InBothDirections(
        ImmutableArray<DomainLink> links,
        ImmutableArray<LinkAttributes> attributes)
    {
        if (!attributes.Any(link => link.IsAvoided))
        {
            return attributes;
        }

        var avoidedPairs = links.Zip(attributes, (link, said) => (link.From, link.To, said.IsAvoided))
            .GroupBy(link => (link.From, link.To))
            .Where(parallel => parallel.All(link => link.IsAvoided))
            .Select(parallel => parallel.Key)
            .ToHashSet();
        return [.. links.Zip(attributes, MarkIfAvoidedByFarEnd)];

        LinkAttributes MarkIfAvoidedByFarEnd(DomainLink link, LinkAttributes said) =>
            avoidedPairs.Contains((link.To, link.From)) ? said with { IsAvoided = true } : said;
    }
}
