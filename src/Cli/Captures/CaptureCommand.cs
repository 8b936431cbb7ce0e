using System.CommandLine;
using System.Diagnostics;
using Microsoft.Win32.SafeHandles;
using NHubRouter.Cli.Routers;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Planning.Output;

namespace NHubRouter.Cli.Captures;

/// <summary><c>nhub capture</c>: a router's frames as pcapng, also where AF_XDP hides them from tcpdump.</summary>
internal sealed class CaptureCommand
{
    private const int BrokenPipe = 32;

    private readonly Option<string?> port = new("--port", "--interface", "-i")
    {
        Description = "One port, or in a lab the node at its other end [default: all]",
        HelpName = "PORT",
    };
    private readonly Option<string?> filterText = new("--filter", "-f")
    {
        Description = "Keep only the frames that match, in tcpdump's language",
        HelpName = "FILTER",
    };
    private readonly Option<string> direction = Options.Choice("--direction", "Keep only what comes in, or goes out", "both", "in", "out");
    private readonly Option<string?> output = new("--output", "--write", "-o", "-w")
    {
        Description = "The file to write, which appears when the capture ends [default: - for standard output]",
        HelpName = "FILE",
    };
    private readonly Option<bool> wireshark = new("--wireshark") { Description = "Show the frames live in Wireshark" };
    private readonly Option<int?> count = Options.Integer("--count", "Stop after so many frames", 1, int.MaxValue);
    private readonly Option<TimeSpan?> duration = Options.Duration("--duration", "Stop after this long [default: at Ctrl-C]");
    private readonly RouterChoice router;

    private CaptureCommand(Command command)
    {
        router = new(command);
        count.Aliases.Add("-c");
        command.AddOptions(port, filterText, direction, output, wireshark, count, duration);
    }

    public static Command Create()
    {
        var command = new Command("capture", "Capture a router's frames as pcapng; a slow reader loses captured frames, never forwarded ones");
        return command.Runs(new CaptureCommand(command).RunAsync).WithExamples(
            "nhub capture Denver --port 'Kansas City' --duration 5s -w denver.pcapng",
            "nhub capture --socket /run/nhub/r0.sock --filter 'proto 89' --wireshark",
            "nhub capture Denver --count 100 | tshark -r -");
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var path = invocation.Get(output) is "-" ? null : invocation.Get(output);
        CheckTarget(invocation, path);
        var chosen = router.Find(invocation);
        using var filter = new CaptureFilter(invocation.Get(filterText));
        var wantedDirection = Spelling.Parse<Direction>(invocation.Get(direction));
        var copy = new PcapngCopy(filter, invocation.Get(count) ?? long.MaxValue, wantedDirection);
        await chosen.AskAsync(async client =>
        {
            await using var source = await client.CaptureAsync(PortOf(chosen, invocation.Get(port)), invocation.Cancellation);
            using var stop = CancellationTokenSource.CreateLinkedTokenSource(invocation.Cancellation);
            stop.CancelAfter(invocation.Get(duration) ?? Timeout.InfiniteTimeSpan);
            invocation.Note($"Capturing on {PortOf(chosen, invocation.Get(port)) ?? "all ports"}; Ctrl-C ends it");
            Write(invocation, path, target => copy.RunAsync(source, target, stop.Token).GetAwaiter().GetResult());
            return copy;
        });
        invocation.Warn(copy.SourceEnded ? ["the router ended the capture"] : []);
        var place = path is null ? "" : $" in {path}";
        invocation.Note($"{copy.Frames:N0} frames captured{place}; {copy.Lost:N0} lost because the reader was too slow");
        if (invocation.WantsJson)
        {
            invocation.WriteJson(new { Version = 1, File = path, copy.Frames, copy.Lost });
        }

        return ExitCode.Done;
    }

    private static string? PortOf(ChosenRouter chosen, string? name)
    {
        var ports = chosen is { Plan: { } plan, Node: { } node } ? plan.RouterOf(node).Ports : [];
        if (ports.Any(own => own.Name == name))
        {
            return name;
        }

        var peer = name is null ? chosen.Node : chosen.Plan?.Find(name);
        return ports.FirstOrDefault(own => own.Peer == peer?.Index)?.Name ?? name;
    }

    private static Process? StartWireshark() =>
        Process.Start(new ProcessStartInfo(Machine.Require("wireshark", "wireshark"), ["-k", "-i", "-"]) { RedirectStandardInput = true });

    private void CheckTarget(Invocation invocation, string? path)
    {
        var toOutput = path is null && !invocation.Get(wireshark);
        var problem = toOutput switch
        {
            false when path is not null && invocation.Get(wireshark) => "give --output or --wireshark, not both",
            true when invocation.WantsJson => "with --json, the frames need a place of their own: --output FILE",
            true when !Console.IsOutputRedirected => "pcapng is not for a terminal; give --output FILE or --wireshark, or a pipe",
            _ => null,
        };
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    private void Write(Invocation invocation, string? path, Action<Stream> copy)
    {
        try
        {
            if (path is not null)
            {
                AtomicFile.Write(path, copy);
                return;
            }

            using var viewer = invocation.Get(wireshark) ? StartWireshark() : null;

            // Console's own stream hides that the reader has gone, and the capture would then never end.
            using var target = viewer?.StandardInput.BaseStream
                ?? new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
            copy(target);
        }
        catch (IOException error) when (error.HResult == BrokenPipe || error.InnerException is System.Net.Sockets.SocketException)
        {
            // The reader has seen enough.
        }
    }
}
