using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Traffic;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab agent</c>: the sender and receiver that other commands start inside a lab.</summary>
internal static class LabAgentCommand
{
    public static Command Create()
    {
        var greet = new Option<bool>("--greet") { Description = "First say what the clock reads" };
        var command = new Command("agent", "Do the job on the first line of the input, until the input ends, and answer in JSON lines") { greet };
        command.Hidden = true;
        return command.Runs(invocation => Serve(invocation, invocation.Get(greet)));
    }

    private static void Serve(Invocation invocation, bool greets)
    {
        if (greets)
        {
            Agent.Greet(invocation.Output);
        }

        // Left undisposed, since the input may end after the job has.
        var stop = CancellationTokenSource.CreateLinkedTokenSource(invocation.Cancellation);
        var job = Console.In.ReadLine() ?? "";
        _ = Task.Run(Console.In.ReadToEnd).ContinueWith(_ => stop.Cancel(), TaskScheduler.Default);
        Agent.Serve(job, invocation.Output, stop.Token);
    }
}
