using System.CommandLine;
using NHubRouter.Input;
using NHubRouter.Lab;

namespace NHubRouter.Cli;

/// <summary><c>nhub lab agent</c>: the sender and receiver that other commands start inside a lab or a container.</summary>
internal static class LabAgentCommand
{
    public static Command Create()
    {
        var file = new Argument<string?>("JOB") { Description = "A job in JSON [default: the first line of the input, whose end then stops the job]", Arity = ArgumentArity.ZeroOrOne };
        var command = new Command("agent", "Send and receive test traffic, and answer in JSON lines") { file };
        command.Hidden = true;
        return command.WithExamples("nhub lab agent job.json").Runs(invocation =>
        {
            if (invocation.Get(file) is { } path)
            {
                Agent.Serve(InputText.Load(path).Text, invocation.Output, invocation.Cancellation);
                return;
            }

            // Left undisposed, since the input may end after the job has.
            var stop = CancellationTokenSource.CreateLinkedTokenSource(invocation.Cancellation);
            var job = Console.In.ReadLine() ?? "";
            _ = Task.Run(Console.In.ReadToEnd).ContinueWith(_ => stop.Cancel(), TaskScheduler.Default);
            Agent.Serve(job, invocation.Output, stop.Token);
        });
    }
}
