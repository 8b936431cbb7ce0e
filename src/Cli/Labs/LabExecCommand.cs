using System.CommandLine;
using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab exec</c>: a command on a node.</summary>
internal static class LabExecCommand
{
    public static Command Create()
    {
        var node = new Argument<string>("NODE") { Description = "A host or a router; the host that a router got is ROUTER-host" };
        var words = new Argument<string[]>("COMMAND")
        {
            Description = "After --, the command and its arguments [default: your shell]",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var command = new Command("exec", "Run a command on a node, with its own input, output and exit status") { node, words };
        var choice = new LabChoice(command);
        return command.WithExamples(
            "nhub lab exec seattle-host -- traceroute new-york-host",
            "nhub lab exec bob -- iperf3 -s -D",
            "nhub lab exec frr -- vtysh -c 'show ip ospf neighbor'").Runs(invocation =>
        {
            var lab = choice.Find(invocation);
            var shell = Environment.GetEnvironmentVariable("SHELL") ?? "/bin/sh";
            lab.Become(lab.Plan.Require(invocation.Get(node)), invocation.Get(words) is { Length: > 0 } given ? given : [shell]);
        });
    }
}
