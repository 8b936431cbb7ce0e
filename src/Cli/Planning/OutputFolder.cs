using System.CommandLine;
using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Planning;

/// <summary>Where a simulation writes its tables and charts.</summary>
internal sealed class OutputFolder
{
    private readonly Option<string> folder = new("--out")
    {
        Description = "The folder for CSV files and charts",
        HelpName = "FOLDER",
        DefaultValueFactory = _ => "nhub-results",
    };
    private readonly Option<string> format = Options.Choice("--charts", "The format of the charts", "png", "svg");

    public OutputFolder(Command command) => command.AddOptions(folder, format);

    /// <summary>Makes the folder, so that a bad name is found before the long work.</summary>
    public void Prepare(Invocation invocation) => Directory.CreateDirectory(Path.Combine(invocation.Get(folder), "."));

    public string PathOf(Invocation invocation, string name) => Path.Combine(invocation.Get(folder), name);

    public string Table(Invocation invocation, string name) => PathOf(invocation, $"{name}.csv");

    public string Chart(Invocation invocation, string name) => PathOf(invocation, $"{name}.{invocation.Get(format)}");
}
