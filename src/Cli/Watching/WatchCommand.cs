using System.CommandLine;
using System.Net;
using NHubRouter.Cli.Routers;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning.Files;

namespace NHubRouter.Cli.Watching;

/// <summary><c>nhub watch</c>: a live view of links and flows, in the terminal or as a map.</summary>
internal static class WatchCommand
{
    private const int UsualPort = 8080;

    public static Command Create()
    {
        var web = new Option<bool>("--web") { Description = "Serve a map to a browser" };
        var listen = new Option<string?>("--listen")
        {
            Description = $"Where to serve the map; port 0 takes a free one [default: 127.0.0.1:{UsualPort}]",
            HelpName = "[ADDRESS:]PORT",
        };
        var places = new Option<string?>("--places")
        {
            Description = "A topology file with the routers' positions on the map [default: the lab's]",
            HelpName = "FILE",
        };
        var interval = Options.Duration("--interval", "How often to ask the router [default: 1s]");
        var count = Options.Integer("--count", "Stop after so many views in the terminal", 1, int.MaxValue);
        var wait = new Option<bool>("--wait") { Description = "Wait for a router that does not answer yet" };
        var command = new Command("watch", "Watch every link's load and a router's flows, in the terminal or on a map");
        var choice = new RouterChoice(command, anyWillDo: true);
        command.AddOptions(web, listen, places, interval, count, wait);
        return command.WithExamples(
            "nhub watch --web",
            "nhub watch Denver",
            "nhub watch --socket /run/nhub/r0.sock --web --listen 9000 --places backbone.gml").Runs(async invocation =>
        {
            var period = invocation.Get(interval) ?? TimeSpan.FromSeconds(1);
            var isMap = invocation.Get(web) || invocation.Get(listen) is not null;
            var endpoint = Endpoint(invocation.Get(listen) ?? $"{UsualPort}");
            if (period.TotalSeconds < 0.1 || (isMap ? invocation.Get(count) is not null : invocation.Get(places) is not null))
            {
                throw new InputException(period.TotalSeconds < 0.1
                    ? "--interval takes at least 100ms"
                    : "--count is for the terminal, and --places for --web");
            }

            var router = choice.Find(invocation);
            var topology = invocation.Get(places) is { } path ? TopologyFile.Read(path) : router.Plan?.Source;
            using var watcher = new Watcher(router, period);
            if (await watcher.PollAsync(invocation.Cancellation) is { Problem: { } problem } && !invocation.Get(wait))
            {
                throw new IOException(problem);
            }

            try
            {
                await (isMap
                    ? MapServer.RunAsync(invocation, watcher, endpoint, new MapPlaces(topology))
                    : TerminalView.RunAsync(invocation, watcher, invocation.Get(count)));
            }
            catch (OperationCanceledException) when (invocation.Cancellation.IsCancellationRequested)
            {
                // Ctrl-C is how watching ends.
            }

            return ExitCode.Done;
        });
    }

    private static IPEndPoint Endpoint(string text)
    {
        if (ushort.TryParse(text, out var port))
        {
            return new(IPAddress.Loopback, port);
        }

        var numeric = text.Replace("localhost:", "127.0.0.1:", StringComparison.Ordinal);
        if (IPEndPoint.TryParse(numeric, out var endpoint) && text.EndsWith($":{endpoint.Port}", StringComparison.Ordinal))
        {
            return endpoint;
        }

        throw new InputException($"--listen takes a port, or an address and a port such as 127.0.0.1:{UsualPort}, "
            + $"not {InputText.Quote(text)}");
    }
}
