namespace NHubRouter.Routing;

/// <summary>What traffic does where shortest paths tie.</summary>
public enum PathSplit
{
    /// <summary>It splits evenly over the tied links that leave each node.</summary>
    Ecmp,

    /// <summary>It takes the tied link that is listed first, so each pair has one path.</summary>
    SinglePath,
}
