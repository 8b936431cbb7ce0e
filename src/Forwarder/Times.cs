namespace NHubRouter.Forwarder;

/// <summary>What <see cref="Math"/> lacks for times.</summary>
public static class Times
{
    public static TimeSpan Earlier(TimeSpan one, TimeSpan other) => one < other ? one : other;

    public static TimeSpan Later(TimeSpan one, TimeSpan other) => one > other ? one : other;
}
