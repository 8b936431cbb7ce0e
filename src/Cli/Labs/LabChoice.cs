using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab;
using NHubRouter.Lab.Kubernetes;
using NHubRouter.Lab.Namespaces;

namespace NHubRouter.Cli.Labs;

/// <summary>The options that name a running lab.</summary>
internal sealed class LabChoice
{
    private readonly Option<string?> name = new("--lab", "--name")
    {
        Description = "Which lab, where several are running",
        HelpName = "NAME",
    };

    private readonly Option<string?> cluster = new("--kubernetes")
    {
        Description = "Use the lab in this namespace of kubectl's current cluster",
        HelpName = "NAMESPACE",
    };

    /// <param name="takesClusters">Whether the command also works with a lab in Kubernetes.</param>
    public LabChoice(Command command, bool takesClusters = false) => command.AddOptions(takesClusters ? [name, cluster] : [name]);

    public bool NamesCluster(Invocation invocation) => invocation.Get(cluster) is not null;

    public string? NameIn(Invocation invocation) => invocation.Get(name);

    /// <summary>The lab that is named, or else all that are running on this machine.</summary>
    public List<ILab> Candidates(Invocation invocation) =>
        NameIn(invocation) is null && !NamesCluster(invocation) ? [.. LabStore.OfUser().List()] : [FindAnywhere(invocation)];

    public ILab FindAnywhere(Invocation invocation) => (invocation.Get(cluster), NameIn(invocation)) switch
    {
        (null, _) => Find(invocation),
        (var space, null) => ClusterLab.FindAsync(space, invocation.Cancellation).GetAwaiter().GetResult(),
        _ => throw new InputException("give --lab or --kubernetes, not both"),
    };

    public RunningLab Find(Invocation invocation) => LabStore.OfUser().Require(NameIn(invocation));
}
