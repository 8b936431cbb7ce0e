using System.CommandLine;
using System.Runtime.InteropServices;
using NHubRouter.Cli.Captures;
using NHubRouter.Cli.Labs;
using NHubRouter.Cli.Planning;
using NHubRouter.Cli.Routers;
using NHubRouter.Cli.Shell;
using NHubRouter.Cli.Watching;

namespace NHubRouter.Cli;

internal static class Program
{
    public static RootCommand CreateRoot() => new("Plans, simulates, runs and looks into networks of N-hub routers.")
    {
        DemoCommand.Create(),
        LabCommand.Create(),
        ShowCommand.Create(),
        WatchCommand.Create(),
        TraceCommand.Create(),
        CaptureCommand.Create(),
        DecodeCommand.Create(),
        ReloadCommand.Create(),
        InspectCommand.Create(),
        PlanCommand.Create(),
        SimulateCommand.Create(),
        CompletionCommand.Create(),
    };

    private static async Task<int> Main(string[] arguments)
    {
        // The first signal lets the command stop and tidy up; a second one ends the process.
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        return await CommandRunner.RunAsync(CreateRoot(), arguments, Console.Out, Console.Error, stop.Token);

        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = !stop.IsCancellationRequested;
            stop.Cancel();
        }
    }
}
