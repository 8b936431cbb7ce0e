using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning;
using NHubRouter.Planning.Files;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Planning;

/// <summary>The reading of a demand file, with the options that settle what it leaves open.</summary>
internal sealed class DemandReading
{
    private readonly Option<string> decimalMark;
    private readonly Option<int?> at = Options.Integer("--at", "Take this matrix of a series, counting from 0", 0, Limits.Matrices);
    private readonly Option<BitRate?> unit =
        Options.RateUnit("--rate-unit", "For rates that name none [default: the unit of the capacities]");
    private readonly Option<string> rows = Options.Choice("--rows", "What each row of a table of demands is", Spelling.All<TableRows>());

    private readonly Option<string?> timeColumn = new("--time-column")
    {
        Description = $"The column that tells a series' matrices apart, or '{DemandOptions.NoTimeColumn}' [default: "
            + "found by its heading or its dates]",
        HelpName = "HEADING",
    };

    public DemandReading(Command command)
    {
        decimalMark = Options.DecimalMark(command);
        command.AddOptions(at, unit, rows, timeColumn);
    }

    /// <summary>One matrix; null if no file is named.</summary>
    public DemandSet? Read(Invocation invocation, string? path, Topology topology) =>
        ReadSeries(invocation, path, topology)?.At(null, path!);

    /// <summary>The file's matrices, or only the one that <c>--at</c> names; null if no file is named.</summary>
    public DemandSeries? ReadSeries(Invocation invocation, string? path, Topology topology)
    {
        var index = invocation.Get(at);
        if (path is null)
        {
            if (index > 0)
            {
                throw new InputException("--at needs a file with a series of matrices");
            }

            return null;
        }

        var series = DemandFile.ReadSeries(path, topology, new DemandOptions
        {
            DecimalMark = Options.MarkOf(invocation.Get(decimalMark)),
            RateUnit = invocation.Get(unit),
            Rows = Spelling.Parse<TableRows>(invocation.Get(rows)),
            TimeColumn = invocation.Get(timeColumn),
        });
        return index is null ? series : series with { Matrices = [series.At(index, path)], Times = [series.Times[index.Value]] };
    }

    /// <summary>Demands that a topology file holds, in the unit that the user names if they have none.</summary>
    public DemandSet? Own(Invocation invocation, Topology topology) =>
        topology.Demands is { } own ? own with { Unit = own.Unit ?? invocation.Get(unit) } : null;
}
