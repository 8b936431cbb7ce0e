namespace NHubRouter.ControlPlane;

/// <summary>A line for the log.</summary>
public readonly record struct ControlEvent(bool IsWarning, string Message);
