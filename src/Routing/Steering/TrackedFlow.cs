namespace NHubRouter.Routing;

/// <summary>A flow, and what steering remembers about it.</summary>
internal sealed class TrackedFlow(long id)
{
    public long Id { get; } = id;

    public SteeredFlow Measured { get; set; }

    public double Rate { get; set; }

    /// <summary>The hubs that it is on, or has been told to move to.</summary>
    public IReadOnlyList<long> Hubs { get; set; } = [];

    /// <summary>The links of its route, headers included; null while the route is broken or not yet traced.</summary>
    public LinkShare[]? Links { get; set; }

    /// <summary>Tells whether a new topology changed the route; zero before the first tracing.</summary>
    public long Fingerprint { get; set; }

    public bool NeedsTracing { get; set; } = true;

    public TimeSpan Due { get; set; } = TimeSpan.MinValue;

    public TimeSpan? MovedAt { get; set; }

    /// <summary>About how many looks in a row have found the same gap to a better route.</summary>
    public double Waited { get; set; }

    /// <summary>The rate that would have evened out its route and the better one at the last look; zero if there was none.</summary>
    public double Gap { get; set; }

    public Admission Admission { get; set; }

    /// <summary>When it was admitted, until a report has shown that there was room.</summary>
    public TimeSpan? OnTrialSince { get; set; }
}
