using System.CommandLine;
using System.Text.Json.Nodes;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Containers;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab host</c>: what the hosts of a lab in containers run.</summary>
internal static class LabHostCommand
{
    public static Command Create()
    {
        var flows = new Argument<string[]>("ADDRESS,FLOWS,RATE") { Description = "So many UDP flows to this address, each at this rate" };
        var command = new Command("host", "Send steady flows until stopped, and log what is sent and received") { flows };
        command.Hidden = true;
        return command.WithExamples("nhub lab host fd00:2:0:2::2,8,1Mbit/s").Runs(invocation => SteadyHost.Run(
            [.. invocation.Get(flows).Select(SteadyFlows.Parse)],
            (sent, received) => invocation.WriteLine(invocation.WantsJson
                ? new JsonObject { ["sent"] = sent.BitsPerSecond, ["received"] = received.BitsPerSecond }.ToJsonString()
                : $"sent {sent.BitsPerSecond / 1e6:0.00} Mbit/s, received {received.BitsPerSecond / 1e6:0.00} Mbit/s"),
            invocation.Cancellation));
    }
}
