using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.ControlPlane.Topology;

/// <summary>The locators of hubs for <c>csid</c>, which one address can name together only if they share a block.</summary>
internal static class Locators
{
    /// <summary>The block that a domain uses. One that somebody has configured wins over the default, and then the commonest.</summary>
    public static IpPrefix? CommonBlock(IEnumerable<IpPrefix> locators) => locators
        .CountBy(locator => CsidCodec.BlockOf(locator.Address))
        .OrderBy(block => block.Key == CsidCodec.DefaultBlock)
        .ThenByDescending(block => block.Value)
        .ThenBy(block => block.Key.Address.High)
        .Select(block => (IpPrefix?)block.Key)
        .FirstOrDefault();
}
