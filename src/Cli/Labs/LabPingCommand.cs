using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab ping</c>: whether every host reaches every other.</summary>
internal static class LabPingCommand
{
    private const int ShownFailures = 20;

    public static Command Create()
    {
        var family = Options.Choice("--family", "The addresses to ping", "both", "ipv6", "ipv4");
        var command = new Command("ping", "Ping between all hosts; fails if any ping goes unanswered") { family };
        var choice = new LabChoice(command, takesClusters: true);
        return command.WithExamples("nhub lab ping", "nhub lab ping --family ipv4 --json").Runs(async invocation =>
        {
            bool IsWanted(string address) => invocation.Get(family) != (Addressing.IsV4(address) ? "ipv6" : "ipv4");
            var report = await PingReport.MeasureAsync(choice.FindAnywhere(invocation), IsWanted, invocation.Cancellation);
            if (report.Unroutable > 0)
            {
                invocation.Warn($"{report.Unroutable:N0} pings were not sent, since the topology has no path for them");
            }

            invocation.Write(report, () =>
            {
                var times = report.Answered == 0
                    ? ""
                    : $"; round trip {Figures.Delay(report.MeanRoundTrip)} on average, {Figures.Delay(report.LongestRoundTrip)} at most";
                var retried = report.Retried > 0 ? $", {report.Retried:N0} of them at a later try" : "";
                invocation.WriteLine($"{report.Answered:N0} of {report.Sent:N0} pings answered{retried}{times}");
                foreach (var ping in report.Unanswered.Take(ShownFailures))
                {
                    invocation.WriteLine($"  no answer: {ping.Source} → {ping.Destination} ({ping.Address})");
                }

                if (report.Unanswered.Count > ShownFailures)
                {
                    invocation.WriteLine($"  and {report.Unanswered.Count - ShownFailures:N0} more; --json lists them");
                }
            });
            return report.Answered == report.Sent ? ExitCode.Done : ExitCode.Failed;
        });
    }
}
