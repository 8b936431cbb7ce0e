using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Kubernetes;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab relay</c>: what other commands run in a router's pod to reach its API.</summary>
internal static class LabRelayCommand
{
    public static Command Create()
    {
        var socket = new Argument<string>("SOCKET");
        var command = new Command("relay", "Join the standard streams to a control socket") { socket };
        command.Hidden = true;
        return command.Runs(async invocation =>
        {
            await using var input = Console.OpenStandardInput();
            await using var output = Console.OpenStandardOutput();
            await SocketRelays.ServeAsync(invocation.Get(socket), input, output, invocation.Cancellation);
            return ExitCode.Done;
        });
    }
}
