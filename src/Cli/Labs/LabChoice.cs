using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;

namespace NHubRouter.Cli.Labs;

/// <summary>The option that names a running lab.</summary>
internal sealed class LabChoice
{
    private readonly Option<string?> name = new("--lab", "--name")
    {
        Description = "Which lab, where several are running",
        HelpName = "NAME",
    };

    public LabChoice(Command command) => command.Add(name);

    public string? NameIn(Invocation invocation) => invocation.Get(name);

    /// <summary>The lab that is named, or else all that are running.</summary>
    public List<RunningLab> Candidates(Invocation invocation) => NameIn(invocation) is null ? LabStore.OfUser().List() : [Find(invocation)];

    public RunningLab Find(Invocation invocation) => LabStore.OfUser().Require(NameIn(invocation));
}
