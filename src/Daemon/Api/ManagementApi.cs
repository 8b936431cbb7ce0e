using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using NHubRouter.Daemon.Core;
using NHubRouter.Daemon.Hosting;
using NHubRouter.Input;
using NHubRouter.Management.Api;

namespace NHubRouter.Daemon.Api;

/// <summary>Answers the management API. Over TCP there are only the metrics and the health check.</summary>
internal sealed class ManagementApi(
    RouterCore core,
    RouterThreads threads,
    PortService ports,
    Reloader reloader,
    Clock clock,
    IHostApplicationLifetime lifetime)
{
    private const int DefaultListed = 1000;
    private const int MostListed = 100_000;

    private static readonly TimeSpan LastFramesTime = TimeSpan.FromSeconds(0.5);

    private readonly Reports reports = new(core);
    private readonly CaptureStreams captures = new(core, threads, ports, clock);

    public async Task HandleAsync(HttpContext context)
    {
        try
        {
            await RouteAsync(context, ApiJson.Default);
        }
        catch (Exception error) when (error is InputException or JsonException)
        {
            await RefuseAsync(context, error.Message, StatusCodes.Status400BadRequest);
        }
    }

    private static Task ReplyAsync<T>(HttpContext context, T body, JsonTypeInfo<T> type, int status = StatusCodes.Status200OK)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsJsonAsync(body, type, cancellationToken: context.RequestAborted);
    }

    private static Task RefuseAsync(HttpContext context, string problem, int status) =>
        ReplyAsync(context, new Outcome(false, problem), ApiJson.Default.Outcome, status);

    private static int ListLimit(HttpRequest request) =>
        int.TryParse(request.Query["limit"], out var limit) ? Math.Min(limit, MostListed) : DefaultListed;

    private Task RouteAsync(HttpContext context, ApiJson json)
    {
        threads.ReviewKernelPath();
        var request = context.Request;
        var now = clock.Now;
        var isOnUnixSocket = context.Connection.LocalIpAddress is null;
        return (request.Method, request.Path.Value, isOnUnixSocket) switch
        {
            ("GET", "/metrics", _) => MetricsAsync(context),
            ("GET", "/health", _) => HealthAsync(context),
            ("GET", "/v1/status", true) => ReplyAsync(context, Status(), json.StatusReport),
            ("GET", "/v1/neighbors", true) => ReplyAsync(context, reports.Neighbors(now), json.NeighborsReport),
            ("GET", "/v1/bfd", true) => ReplyAsync(context, reports.Bfd(now), json.BfdReport),
            ("GET", "/v1/routes", true) => ReplyAsync(context, reports.Routes(), json.RoutesReport),
            ("GET", "/v1/links", true) => ReplyAsync(context, reports.Links(now), json.LinksReport),
            ("GET", "/v1/flows", true) => ReplyAsync(context, reports.Flows(ListLimit(request), now), json.FlowsReport),
            ("GET", "/v1/steering", true) => ReplyAsync(context, reports.Steering(ListLimit(request)), json.SteeringReport),
            ("GET", "/v1/counters", true) => ReplyAsync(context, Counters(), json.CountersReport),
            ("GET", "/v1/database", true) => ReplyAsync(context, reports.Database(now), json.DatabaseReport),
            ("GET", "/v1/capture", true) => CaptureAsync(context),
            ("POST", "/v1/trace", true) => TraceAsync(context),
            ("POST", "/v1/reload", true) => ReplyAsync(context, new(true, reloader.Reload()), json.Outcome),
            _ => RefuseAsync(context, $"there is no {request.Method} {request.Path} here", StatusCodes.Status404NotFound),
        };
    }

    private StatusReport Status()
    {
        var config = core.Control.Config;
        return new StatusReport(
            config.Name,
            config.RouterId.ToString(),
            Arguments.Version,
            Uptime: clock.Now.TotalSeconds,
            Workers: core.Pipelines.Count,
            config.Steering.Algorithm,
            config.Steering.Hubs,
            Spelling.Of(config.Steering.Encapsulation),
            Flows: core.Steering.FlowCount,
            Ports: [.. ports.List().Select(port => reports.Port(port.Number, port.Info))])
        {
            Protection = reports.Protection(clock.Now),
        };
    }

    private CountersReport Counters()
    {
        var runtime = new RuntimeInfo(
            ResidentBytes: Environment.WorkingSet,
            CpuTime: Environment.CpuUsage.TotalTime.TotalSeconds,
            PacketPathAllocatedBytes: threads.Workers.Sum(worker => worker.AllocatedBytes),
            Collections: GC.CollectionCount(0),
            LongestPause: threads.Control.LongestPause.TotalSeconds,
            SpfRuns: 0)
        {
            LatestPause = RouterThreads.ControlThread.LatestPause.TotalSeconds,
        };
        return reports.Counters(ports.CountOverflows(), runtime);
    }

    private Task MetricsAsync(HttpContext context)
    {
        context.Response.ContentType = "text/plain; version=0.0.4; charset=utf-8";
        var page = new MetricsPage(Status(), Counters(), reports.Neighbors(clock.Now), reports.Links(clock.Now));
        page.AddBfd(reports.Bfd(clock.Now));
        page.AddSteering(reports.Steering(limit: 0));
        return page.WriteAsync(context.Response.Body, context.RequestAborted);
    }

    private Task HealthAsync(HttpContext context)
    {
        return FindProblem() is { } problem
            ? RefuseAsync(context, problem, StatusCodes.Status503ServiceUnavailable)
            : ReplyAsync(context, new Outcome(true, "healthy"), ApiJson.Default.Outcome);
    }

    private string? FindProblem()
    {
        if (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            return "the router is stopping";
        }

        if (threads.FindStalled() is { } thread)
        {
            return $"the {thread} thread has stalled";
        }

        return ports.List().Any(port => port.Info.State == "up") ? null : "no port is up";
    }

    private async Task TraceAsync(HttpContext context)
    {
        var request = await JsonSerializer.DeserializeAsync(context.Request.Body, ApiJson.Default.TraceRequest, context.RequestAborted)
            ?? throw new InputException("the request names no flow");
        await ReplyAsync(context, reports.Trace(request), ApiJson.Default.TraceReport);
    }

    private async Task CaptureAsync(HttpContext context)
    {
        // A client that has paused its reading must not hold up the router's stop.
        using var end = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted);
        using var onStop = lifetime.ApplicationStopping.Register(() => end.CancelAfter(LastFramesTime));
        context.Response.ContentType = "application/x-pcapng";
        await captures.StreamAsync(context.Request.Query["port"], context.Response.BodyWriter, end.Token, lifetime.ApplicationStopping);
    }
}
