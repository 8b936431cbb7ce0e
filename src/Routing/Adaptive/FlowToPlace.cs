namespace NHubRouter.Routing;

/// <summary>A whole flow, as <see cref="FlowCosts"/> sees it.</summary>
/// <param name="Routes">Those of its ingress.</param>
/// <param name="Target">Where it goes.</param>
/// <param name="Rate">In bits a second.</param>
/// <param name="Growth">What hub headers multiply its rate by.</param>
internal readonly record struct FlowToPlace(IngressRoutes Routes, int Target, double Rate, double Growth)
{
    /// <summary>By what share another route must be cheaper than the one that it is on.</summary>
    public double Reluctance { get; init; }

    /// <summary>It fills whatever route it is given, so its rate says little about what it would send elsewhere.</summary>
    public bool IsElastic { get; init; }

    /// <summary>The links of a route, good until the next trace at its ingress.</summary>
    public ReadOnlySpan<LinkShare> Trace(ReadOnlySpan<int> hubs) => Routes.TraceBriefly(hubs, Target, Growth);
}
