using NHubRouter.Planning.Files.Topologies;

namespace NHubRouter.Planning;

/// <summary>Demands at one or more times, in the order of time. All matrices have the same unit.</summary>
/// <param name="Times">Each matrix's time as its file writes it, or else its index.</param>
public sealed record DemandSeries(IReadOnlyList<DemandSet> Matrices, IReadOnlyList<string> Times)
{
    /// <summary>What was assumed or left out in reading them. Show these to the user.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public static DemandSeries Of(DemandSet matrix) => new([matrix], ["0"]) { Warnings = matrix.Warnings };

    /// <summary>One matrix, with the warnings. A series is never summed, so the index may be left out only if there is just one.</summary>
    /// <param name="origin">The file's name, for a message.</param>
    /// <exception cref="InputException">There is no such matrix.</exception>
    public DemandSet At(int? index, string origin)
    {
        var last = Matrices.Count - 1;
        if (index is null && last > 0)
        {
            var span = $"from {InputText.Quote(Times[0])} to {InputText.Quote(Times[last])}";
            throw InputException.At(origin, 0, $"this is a series of {Matrices.Count} matrices, {span}; choose one with --at, "
                + $"from 0 to {last}");
        }

        if (index > last)
        {
            var held = last == 0 ? "there is only 1 matrix" : $"there are {Matrices.Count} matrices";
            throw InputException.At(origin, 0, $"--at {index} is past the end: {held}, so it goes from 0 to {last}");
        }

        return Matrices[index ?? 0] with { Warnings = Warnings };
    }
}
