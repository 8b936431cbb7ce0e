namespace NHubRouter.Forwarder.Queues;

/// <summary>What a lab's port does to frames, so that its link behaves like a long or a lossy one.</summary>
/// <param name="Jitter">Each frame's delay is drawn evenly from so much below <paramref name="Delay"/> to so much above.</param>
/// <param name="Loss">The chance of each frame to be lost.</param>
public sealed record Impairment(TimeSpan Delay, TimeSpan Jitter, double Loss)
{
    /// <summary>Whether received frames suffer it too, for a link whose far end cannot impair.</summary>
    public bool IncludesReceived { get; init; }
}
