namespace NHubRouter.Routing;

/// <summary>
/// The mean of a rate since it last stepped. Noise is averaged away over a long time, yet a step that stands clear of
/// the noise counts at once: a cumulative sum of the deviations finds it, and the mean starts again from there.
/// </summary>
internal sealed class StepFilter
{
    // In seconds.
    private const double Memory = 30;

    // A run of deviations is a step once it passes so many standard deviations, and a few packets.
    private const double Significance = 6;
    private const double FewPackets = 4 * 1500 * 8;

    private const int NoiseSamples = 24;

    private int samples;
    private double lastRate;
    private double lastChange;
    private Run run;

    /// <summary>In bits a second.</summary>
    public double Mean { get; private set; }

    /// <summary>The seconds that <see cref="Mean"/> is taken over.</summary>
    public double Age { get; set; }

    /// <summary>The variance of the bits in one second.</summary>
    public double Noise { get; private set; }

    /// <summary>
    /// The size of bursts that outlast a sample, in bits. <see cref="Noise"/> does not show them, and each would pass for a step.
    /// </summary>
    public double LongBurstBits { get; set; }

    /// <param name="rate">The rate since the last sample.</param>
    /// <param name="seconds">The time since then.</param>
    /// <param name="burstBits">The least noise to expect, over the rate: about the size of the bursts that traffic comes in.</param>
    /// <returns>Whether the rate has stepped.</returns>
    public bool Add(double rate, double seconds, double burstBits)
    {
        FollowNoise(rate, seconds);
        FollowRun(rate, seconds, Math.Max(Noise, burstBits * Mean) + (LongBurstBits * Mean));
        var runRate = run.Seconds > 0 ? run.Base + (run.Excess / run.Seconds) : Mean;
        var noise = Math.Max(Noise, burstBits * Math.Max(run.Base, runRate)) + (LongBurstBits * run.Base);
        if (Math.Abs(run.Excess) <= FewPackets + (Significance * Math.Sqrt(noise * run.Seconds)))
        {
            Age = Math.Min(Age + seconds, Math.Max(Memory, seconds));
            Mean += (rate - Mean) * seconds / Age;
            return false;
        }

        // The step came somewhere within the run's first sample, so that one does not count.
        Age = run.Seconds - run.FirstSeconds;
        Mean = Age > 0 ? Math.Max(0, run.Base + ((run.Excess - run.FirstExcess) / Age)) : rate;
        run = default;
        return true;
    }

    // Noise goes up and down again, and a step does not. So only a change that the next sample reverses counts.
    private void FollowNoise(double rate, double seconds)
    {
        var change = samples == 0 ? 0 : rate - lastRate;
        var reversed = change * lastChange < 0 ? Math.Min(change * change, lastChange * lastChange) : 0;
        samples = Math.Min(samples + 1, NoiseSamples);
        Noise += ((1.25 * reversed * seconds) - Noise) / samples;
        lastRate = rate;
        lastChange = change;
    }

    private void FollowRun(double rate, double seconds, double noise)
    {
        if (Age == 0 && Mean > 0)
        {
            // The mean is the one sample that held the step, and this one replaces it.
            return;
        }

        var excess = (rate - Mean) * seconds;
        var fresh = new Run(Mean, excess, seconds, excess, seconds);
        var longer = run with { Excess = run.Excess + ((rate - run.Base) * seconds), Seconds = run.Seconds + seconds };
        run = run.Seconds > 0 && longer.Weight > fresh.Weight ? longer : fresh;
        var slack = (0.5 * Math.Sqrt(noise / seconds)) + (0.01 * Mean);
        if (Math.Abs(run.Excess) <= slack * run.Seconds)
        {
            run = default;
        }
    }

    /// <summary>The latest samples, which lie to one side of the mean as it was before them. Excesses are in bits.</summary>
    private readonly record struct Run(double Base, double Excess, double Seconds, double FirstExcess, double FirstSeconds)
    {
        public double Weight => Excess * Excess / Seconds;
    }
}
