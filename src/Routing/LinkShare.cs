namespace NHubRouter.Routing;

/// <summary>One link of a route.</summary>
/// <param name="Link">The link's place in <see cref="Network.Links"/>.</param>
/// <param name="Share">The load that it takes for each unit of the flow's rate.</param>
public readonly record struct LinkShare(int Link, double Share);
