using System.CommandLine;
using System.Text;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Labs;

/// <summary><c>nhub lab logs</c>: what the routers have said.</summary>
internal static class LabLogsCommand
{
    public static Command Create()
    {
        var names = new Argument<string[]>("ROUTER")
        {
            Description = "The routers to show [default: all]",
            Arity = ArgumentArity.ZeroOrMore,
        };
        var tail = Options.Integer("--tail", "Only the last N lines of each", 0, int.MaxValue);
        var follow = new Option<bool>("--follow", "-f") { Description = "Go on until Ctrl-C" };
        var command = new Command("logs", "Show the routers' logs") { names, tail, follow };
        var choice = new LabChoice(command);
        return command.WithExamples("nhub lab logs Denver", "nhub lab logs --tail 0 --follow").Runs(async invocation =>
        {
            if (invocation.WantsJson && invocation.Get(follow))
            {
                throw new InputException("--follow has no end, so it cannot give one JSON document");
            }

            var lab = choice.Find(invocation);
            List<PlannedNode> routers = [.. invocation.Get(names) is { Length: > 0 } given ? given.Select(lab.Plan.Require) : lab.Plan.Routers];
            if (routers.Find(router => router.Kind == NodeKind.Host) is { } host)
            {
                throw new InputException($"{InputText.Quote(host.Name)} is a host, and only routers keep a log");
            }

            var logs = routers.ConvertAll(router => new Log(router.Name, lab.LogOf(router)));
            var sofar = logs.ConvertAll(log => new { log.Router, Lines = log.ReadOn().TakeLast(invocation.Get(tail) ?? int.MaxValue) });
            invocation.Write(new { Version = 1, Logs = sofar }, () => sofar.ForEach(log => Show(log.Router, log.Lines)));
            while (invocation.Get(follow) && lab.State.Owner.IsRunning())
            {
                await Task.Delay(200, invocation.Cancellation);
                logs.ForEach(log => Show(log.Router, log.ReadOn()));
            }

            return ExitCode.Done;

            void Show(string router, IEnumerable<string> lines)
            {
                foreach (var line in lines)
                {
                    invocation.WriteLine(logs.Count == 1 ? line : $"{router.PadRight(logs.Max(log => log.Router.Length))} | {line}");
                }
            }
        });
    }

    private sealed record Log(string Router, string Path)
    {
        private long position;

        /// <summary>The whole lines that were added since the last call.</summary>
        public string[] ReadOn()
        {
            if (new FileInfo(Path) is not { Exists: true, Length: var length } || length <= position)
            {
                return [];
            }

            using var file = File.OpenHandle(Path, share: FileShare.ReadWrite);
            var bytes = new byte[length - position];
            var whole = bytes.AsSpan(0, RandomAccess.Read(file, bytes, position)).LastIndexOf((byte)'\n') + 1;
            position += whole;
            return Encoding.UTF8.GetString(bytes, 0, whole).Split('\n', StringSplitOptions.RemoveEmptyEntries);
        }
    }
}
