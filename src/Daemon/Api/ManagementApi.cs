using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using NHubRouter.Daemon.Core;
using NHubRouter.Daemon.Hosting;
using NHubRouter.Input;
using NHubRouter.Management;

namespace NHubRouter.Daemon.Api;

/// <summary>Answers the management API. Over TCP there are only the metrics and the health check.</summary>
internal sealed class ManagementApi(RouterCore core, RouterThreads threads, PortService ports, Reloader reloader, Clock clock, IHostApplicationLifetime lifetime)
{
    private const int MostFlowsListed = 100_000;

    private readonly Reports reports = new(core);
    private readonly CaptureStreams captures = new(core, ports, clock);

    public async Task HandleAsync(HttpContext context)
    {
        try
        {
            await RouteAsync(context, ApiJson.Default);
        }
        catch (Exception error) when (error is InputException or JsonException)
        {
            await ReplyAsync(context, new(false, error.Message), ApiJson.Default.Outcome, StatusCodes.Status400BadRequest);
        }
    }

    private static Task ReplyAsync<T>(HttpContext context, T body, JsonTypeInfo<T> type, int status = StatusCodes.Status200OK)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsJsonAsync(body, type, cancellationToken: context.RequestAborted);
    }

    private Task RouteAsync(HttpContext context, ApiJson json)
    {
        var (request, now) = (context.Request, clock.Now);
        return (request.Method, request.Path.Value, IsLocal: context.Connection.LocalIpAddress is null) switch
        {
            ("GET", "/metrics", _) => MetricsAsync(context),
            ("GET", "/health", _) => HealthAsync(context),
            ("GET", "/v1/status", true) => ReplyAsync(context, Status(), json.StatusReport),
            ("GET", "/v1/neighbors", true) => ReplyAsync(context, reports.Neighbors(now), json.NeighborsReport),
            ("GET", "/v1/routes", true) => ReplyAsync(context, reports.Routes(), json.RoutesReport),
            ("GET", "/v1/links", true) => ReplyAsync(context, reports.Links(now), json.LinksReport),
            ("GET", "/v1/flows", true) => ReplyAsync(context, reports.Flows(int.TryParse(request.Query["limit"], out var limit) ? Math.Min(limit, MostFlowsListed) : 1000, now), json.FlowsReport),
            ("GET", "/v1/counters", true) => ReplyAsync(context, Counters(), json.CountersReport),
            ("GET", "/v1/database", true) => ReplyAsync(context, reports.Database(now), json.DatabaseReport),
            ("GET", "/v1/capture", true) => CaptureAsync(context),
            ("POST", "/v1/trace", true) => TraceAsync(context),
            ("POST", "/v1/reload", true) => ReplyAsync(context, new(true, reloader.Reload()), json.Outcome),
            _ => ReplyAsync(context, new(false, $"there is no {request.Method} {request.Path} here"), json.Outcome, StatusCodes.Status404NotFound),
        };
    }

    private StatusReport Status()
    {
        var config = core.Control.Config;
        return new(
            config.Name, config.RouterId.ToString(), Arguments.Version, clock.Now.TotalSeconds, core.Pipelines.Count, config.Steering.Algorithm, config.Steering.Hubs,
            Spelling.Of(config.Steering.Encapsulation), core.Steering.FlowCount, [.. ports.List().Select(port => reports.Port(port.Number, port.Info))]);
    }

    private CountersReport Counters() => reports.Counters(
        ports.CountOverflows(),
        new(Environment.WorkingSet, Environment.CpuUsage.TotalTime.TotalSeconds, threads.Workers.Sum(worker => worker.AllocatedBytes), GC.CollectionCount(0), threads.Control.LongestPause.TotalSeconds, 0)
        {
            LatestPause = RouterThreads.ControlThread.LatestPause.TotalSeconds,
        });

    private Task MetricsAsync(HttpContext context)
    {
        context.Response.ContentType = "text/plain; version=0.0.4; charset=utf-8";
        return MetricsPage.WriteAsync(context.Response.Body, Status(), Counters(), reports.Neighbors(clock.Now), reports.Links(clock.Now), context.RequestAborted);
    }

    private Task HealthAsync(HttpContext context)
    {
        var problem = lifetime.ApplicationStopping.IsCancellationRequested ? "the router is stopping"
            : threads.FindStalled() is { } thread ? $"the {thread} thread has stalled"
            : ports.List().All(port => port.Info.State != "up") ? "no port is up"
            : null;
        return ReplyAsync(context, new(problem is null, problem ?? "healthy"), ApiJson.Default.Outcome, problem is null ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable);
    }

    private async Task TraceAsync(HttpContext context)
    {
        var request = await JsonSerializer.DeserializeAsync(context.Request.Body, ApiJson.Default.TraceRequest, context.RequestAborted);
        await ReplyAsync(context, reports.Trace(request ?? throw new InputException("the request names no flow")), ApiJson.Default.TraceReport);
    }

    private async Task CaptureAsync(HttpContext context)
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, lifetime.ApplicationStopping);
        context.Response.ContentType = "application/x-pcapng";
        await captures.StreamAsync(context.Request.Query["port"], context.Response.BodyWriter, end.Token);
    }
}
