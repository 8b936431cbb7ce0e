using System.Text.Json.Serialization;

namespace NHubRouter.Lab.Traffic;

/// <summary>How long the transfers of the measured time took, in seconds.</summary>
/// <param name="Times">The shortest first.</param>
/// <param name="Unfinished">How many had not ended when the run did.</param>
internal sealed record Completions([property: JsonIgnore] IReadOnlyList<double> Times, int Unfinished)
{
    public int Transfers => Times.Count;

    public double? Mean => Times.Count > 0 ? Times.Average() : null;

    public double? Median => Quantile(0.5);

    public double? P99 => Quantile(0.99);

    public double? Longest => Quantile(1);

    /// <summary>The time that this share of the transfers did not exceed.</summary>
    public double? Quantile(double share) => Times.Count > 0 ? Times[Math.Max(0, (int)Math.Ceiling(share * Times.Count) - 1)] : null;
}
