using System.CommandLine;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab</c>: real routers and hosts on one machine.</summary>
internal static class LabCommand
{
    public static Command Create() => new("lab", "Run a network of real routers and hosts in network namespaces")
    {
        LabUpCommand.Create(),
        LabStatusCommand.Create(),
        LabPingCommand.Create(),
        LabExecCommand.Create(),
        LabTrafficCommand.Create(),
        LabCompareCommand.Create(),
        LabSteerCommand.Create(),
        LabLinkCommand.Create(),
        LabRouterCommand.Create(),
        LabLogsCommand.Create(),
        LabDownCommand.Create(),
        LabComposeCommand.Create(),
        LabExportCommand.Create(),
        LabAgentCommand.Create(),
        LabRelayCommand.Create(),
        LabHostCommand.Create(),
    };
}
