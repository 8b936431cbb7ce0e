namespace NHubRouter.Lab;

/// <summary>A lab could not do what was asked, through no fault of the input.</summary>
internal sealed class LabException(string message) : Exception(message);
