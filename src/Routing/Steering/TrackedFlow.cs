namespace NHubRouter.Routing;

/// <summary>A flow, and what steering remembers about it.</summary>
internal sealed class TrackedFlow(long id, TimeSpan since)
{
    // A sample further than this from the steady rate starts it anew.
    private const double Step = 0.25;
    private const int MostSamples = 16;

    // Most TCP transfers end sooner, and until then a rate says more about slow start than about the flow.
    private static readonly TimeSpan LeastElasticAge = TimeSpan.FromSeconds(2);

    private int samples;

    public long Id { get; } = id;

    /// <summary>When steering first heard of it.</summary>
    public TimeSpan Since { get; } = since;

    public SteeredFlow Measured { get; private set; }

    /// <summary>The latest sample, in bits a second.</summary>
    public double Rate { get; private set; }

    /// <summary>The mean of the samples since the rate last stepped.</summary>
    public double SteadyRate { get; private set; }

    /// <summary>The keys of the hubs that it is on, or has been told to move to.</summary>
    public IReadOnlyList<long> Hubs { get; set; } = [];

    /// <summary>Its target in the present graph; null while there is no path to it.</summary>
    public int? Target { get; set; }

    /// <summary>Its hubs as nodes of the present graph.</summary>
    public int[] HubNodes { get; set; } = [];

    /// <summary>The links of its route, headers included; null while the route is broken or not yet traced.</summary>
    public LinkShare[]? Links { get; set; }

    /// <summary>Tells whether a new topology changed the route; zero before the first tracing.</summary>
    public long Fingerprint { get; set; }

    public bool NeedsTracing { get; set; } = true;

    /// <summary>When its route is next re-evaluated.</summary>
    public TimeSpan Due { get; set; } = TimeSpan.MinValue;

    public TimeSpan? MovedAt { get; set; }

    /// <summary>While it is flooded as an elephant: its number, and since when.</summary>
    public (int Id, TimeSpan Since)? Elephant { get; set; }

    public Admission Admission { get; set; }

    /// <summary>When it was admitted, until a report has shown that there was room.</summary>
    public TimeSpan? OnTrialSince { get; set; }

    /// <summary>Neither a policy nor admission control decides its route.</summary>
    public bool IsSteerable => !Measured.IsPinned && !Measured.IsExpedited;

    public void Measure(SteeredFlow flow)
    {
        Measured = flow;
        Rate = flow.Rate.BitsPerSecond is > 0 and < double.PositiveInfinity ? flow.Rate.BitsPerSecond : 0;
        var hasStepped = Math.Abs(Rate - SteadyRate) > Step * SteadyRate;
        samples = hasStepped ? 1 : Math.Min(samples + 1, MostSamples);
        SteadyRate += (Rate - SteadyRate) / samples;
    }

    /// <summary>Whether it is old enough to be routed by itself.</summary>
    public bool HasLasted(TimeSpan now) => !Measured.IsElastic || now - Since >= LeastElasticAge;

    /// <summary>A move may reorder TCP, so one is not soon followed by another.</summary>
    public bool IsResting(TimeSpan now, SteeringSettings settings) => Measured.IsElastic && now - MovedAt < settings.Recheck;
}
