using NHubRouter.Planning.Files.Topologies;

namespace NHubRouter.Planning.Files.Demands;

/// <summary>A series with one matrix to a file, in the order of the files' names, as SNDlib's measured matrices unpack.</summary>
internal static class DemandFolder
{
    public static DemandSeries Read(string folder, Topology topology, DemandOptions? options)
    {
        // Shorter names come first, so that "tm9" precedes "tm10".
        var files = Directory.EnumerateFiles(folder)
            .Where(path => !Path.GetFileName(path).StartsWith('.'))
            .OrderBy(path => path.Length)
            .ThenBy(path => path, StringComparer.Ordinal)
            .ToList();
        if (files.Count == 0)
        {
            throw InputException.At(folder, 0, "this folder has no files");
        }

        var matrices = new List<DemandSet>();
        var total = 0L;
        foreach (var path in files)
        {
            var series = DemandFile.ReadSeries(InputText.Load(path), topology, options);
            if (series.Matrices is not [var matrix])
            {
                throw InputException.At(path, 0, "this is a series itself, but each file of a folder is one matrix");
            }

            if (matrices.Count > 0 && matrix.Unit != matrices[0].Unit)
            {
                throw InputException.At(path, 0, $"the unit of its rates is not that of {files[0]}");
            }

            total += matrix.Demands.Count;
            if (total > Limits.DemandsInSeries)
            {
                throw InputException.At(path, 0, $"past the limit of {Limits.DemandsInSeries:N0} demands in a series");
            }

            matrices.Add(matrix with { Warnings = series.Warnings });
        }

        return new DemandSeries(matrices, files.ConvertAll(path => Path.GetFileName(path))) { Warnings = FirstOfEachKind(files, matrices) };
    }

    /// <summary>The files are alike, and so are their warnings, but for the file's name at the start.</summary>
    private static List<string> FirstOfEachKind(List<string> files, List<DemandSet> matrices) =>
    [
        .. matrices.SelectMany((matrix, file) => matrix.Warnings.Select(warning => (Whole: warning, Cause: warning[files[file].Length..])))
            .DistinctBy(warning => warning.Cause)
            .Select(warning => warning.Whole),
    ];
}
