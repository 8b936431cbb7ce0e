using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Watching;

/// <summary>Serves the map's page and what it shows. Nothing that it serves changes a router.</summary>
internal sealed class MapServer(Watcher watcher, MapPlaces places)
{
    private const int ShownFlows = 200;
    private const int ShownSplits = 50;

    private static readonly Dictionary<string, string> Types = new()
    {
        [".html"] = "text/html",
        [".css"] = "text/css",
        [".js"] = "text/javascript",
        [".svg"] = "image/svg+xml",
    };

    public static async Task RunAsync(Invocation invocation, Watcher watcher, IPEndPoint endpoint, MapPlaces places)
    {
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = "/" });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(endpoint));
        await using var app = builder.Build();
        app.Run(new MapServer(watcher, places).AnswerAsync);
        try
        {
            await app.StartAsync(invocation.Cancellation);
        }
        catch (Exception failure) when (failure is IOException or System.Net.Sockets.SocketException)
        {
            throw new IOException($"cannot listen at {endpoint}: {failure.GetBaseException().Message}; --listen chooses another place");
        }

        if (!IPAddress.IsLoopback(endpoint.Address))
        {
            invocation.Warn("the map has no password: whoever reaches this address sees all loads and flows");
        }

        var url = app.Urls.First();
        invocation.Write(new { Version = 1, Url = url }, () => invocation.WriteLine($"The map is at {url} until Ctrl-C."));
        while (true)
        {
            await watcher.NextAsync(invocation.Cancellation);
        }
    }

    /// <summary>Another site could point a name of its own at this address, and so read the map through its visitor's browser.</summary>
    private static bool IsOwnName(string host) =>
        IPAddress.TryParse(host, out _) || new[] { "localhost", Dns.GetHostName() }.Contains(host, StringComparer.OrdinalIgnoreCase);

    private static Task Say(HttpResponse response, int status, string text)
    {
        response.StatusCode = status;
        response.ContentType = "text/plain; charset=utf-8";
        return response.WriteAsync($"{text}\n");
    }

    private static async Task SendFileAsync(HttpResponse response, string name)
    {
        await using var file = typeof(MapServer).Assembly.GetManifestResourceStream($"page{name}");
        response.ContentType = $"{Types.GetValueOrDefault(Path.GetExtension(name))}; charset=utf-8";
        await (file?.CopyToAsync(response.Body) ?? Say(response, StatusCodes.Status404NotFound, "There is no such page."));
    }

    private Task AnswerAsync(HttpContext context)
    {
        var request = context.Request;
        var response = context.Response;
        var problem = watcher.Latest.Problem;
        response.Headers.ContentSecurityPolicy = "default-src 'self'; frame-ancestors 'none'";
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.CacheControl = "no-store";
        if (!IsOwnName(request.Host.Host))
        {
            return Say(response, StatusCodes.Status403Forbidden, "Open the map by its address, as localhost, "
                + "or by its machine's host name.");
        }

        if (!HttpMethods.IsGet(request.Method))
        {
            return Say(response, StatusCodes.Status405MethodNotAllowed, "The map can only be read.");
        }

        return request.Path.Value switch
            {
                "/state" => SendStateAsync(context),
                "/health" when problem is null => Say(response, StatusCodes.Status200OK, "ok"),
                "/health" => Say(response, StatusCodes.Status503ServiceUnavailable, problem),
                "/" or null => SendFileAsync(response, "/index.html"),
                var name => SendFileAsync(response, name),
            };
    }

    private async Task SendStateAsync(HttpContext context)
    {
        var (status, domain, history, problem) = watcher.Latest;
        var where = places.Of(domain);
        var ingress = domain.Nodes.FirstOrDefault(node => node.Name == context.Request.Query["ingress"])?.Name ?? domain.Router;
        await context.Response.WriteAsJsonAsync(new
        {
            Version = 1,
            domain.Router,
            Steering = status is null ? null : new { status.Algorithm, status.Hubs, status.Encapsulation },
            Problem = problem,
            Interval = watcher.Period.TotalSeconds,
            Nodes = domain.Nodes.Select(node => new { node.Name, node.IsNetwork, node.HubFor, where[node.Name].X, where[node.Name].Y }),
            domain.Links,
            domain.MaxUtilization,
            History = history,
            watcher.Latest.Repairs,
            Ingress = ingress,
            Flows = problem is null ? await watcher.FlowsAsync(ingress, ShownFlows, context.RequestAborted) : null,
            Splits = problem is null ? await watcher.SplitsAsync(ingress, ShownSplits, context.RequestAborted) : null,
        });
    }
}
