namespace NHubRouter.ControlPlane;

/// <summary>Arithmetic on the times that the control plane is given and returns.</summary>
internal static class Deadline
{
    public static readonly TimeSpan Never = TimeSpan.MaxValue;

    /// <summary>Far enough from the limit that any interval can be added or taken away.</summary>
    public static readonly TimeSpan LongAgo = TimeSpan.MinValue / 2;

    public static TimeSpan Earliest(TimeSpan first, TimeSpan second) => first < second ? first : second;

    public static TimeSpan Latest(TimeSpan first, TimeSpan second) => first > second ? first : second;
}
