using System.Net.Http.Json;
using System.Net.Sockets;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Management.Api;

/// <summary>A router that cannot be reached or, if <see cref="IsRefusal"/>, that found fault with the request.</summary>
public sealed class RouterException(string message, bool isRefusal = false) : Exception(message)
{
    public bool IsRefusal { get; } = isRefusal;
}

/// <summary>A client for one router's management API, which is HTTP on a Unix socket.</summary>
public sealed class RouterClient(string socketPath) : IDisposable
{
    private readonly HttpClient http = new(HandlerFor(socketPath))
    {
        BaseAddress = new("http://nhubd/"),
        Timeout = TimeSpan.FromSeconds(30),
    };

    /// <summary>The sockets of this machine's routers that are in the usual place.</summary>
    public static string[] LocalSockets()
    {
        var folder = Path.GetDirectoryName(ConfigReader.DefaultSocket("any"));
        return Directory.Exists(folder) ? Directory.GetFiles(folder, "*.sock", new EnumerationOptions { IgnoreInaccessible = true }) : [];
    }

    public Task<StatusReport> StatusAsync(CancellationToken cancel = default) =>
        AskAsync("v1/status", ApiJson.Default.StatusReport, cancel);

    public Task<NeighborsReport> NeighborsAsync(CancellationToken cancel = default) =>
        AskAsync("v1/neighbors", ApiJson.Default.NeighborsReport, cancel);

    public Task<BfdReport> BfdAsync(CancellationToken cancel = default) => AskAsync("v1/bfd", ApiJson.Default.BfdReport, cancel);

    public Task<RoutesReport> RoutesAsync(CancellationToken cancel = default) =>
        AskAsync("v1/routes", ApiJson.Default.RoutesReport, cancel);

    public Task<LinksReport> LinksAsync(CancellationToken cancel = default) =>
        AskAsync("v1/links", ApiJson.Default.LinksReport, cancel);

    public Task<FlowsReport> FlowsAsync(int limit = 1000, CancellationToken cancel = default) =>
        AskAsync($"v1/flows?limit={limit}", ApiJson.Default.FlowsReport, cancel);

    public Task<SteeringReport> SteeringAsync(int limit = 1000, CancellationToken cancel = default) =>
        AskAsync($"v1/steering?limit={limit}", ApiJson.Default.SteeringReport, cancel);

    public Task<CountersReport> CountersAsync(CancellationToken cancel = default) =>
        AskAsync("v1/counters", ApiJson.Default.CountersReport, cancel);

    public Task<DatabaseReport> DatabaseAsync(CancellationToken cancel = default) =>
        AskAsync("v1/database", ApiJson.Default.DatabaseReport, cancel);

    public Task<TraceReport> TraceAsync(TraceRequest flow, CancellationToken cancel = default) =>
        AskAsync("v1/trace", ApiJson.Default.TraceReport, cancel, JsonContent.Create(flow, ApiJson.Default.TraceRequest));

    /// <summary>Has the router read its configuration file again. A bad file is a refusal.</summary>
    public Task<Outcome> ReloadAsync(CancellationToken cancel = default) =>
        AskAsync("v1/reload", ApiJson.Default.Outcome, cancel, new ByteArrayContent([]));

    /// <summary>Throws, with the reason, if the router is not healthy.</summary>
    public Task<Outcome> HealthAsync(CancellationToken cancel = default) =>
        AskAsync("health", ApiJson.Default.Outcome, cancel);

    /// <summary>
    /// An endless pcapng stream of one port's frames, or of all ports', in both directions. Frames that the reader was too
    /// slow for are counted in interface statistics blocks.
    /// </summary>
    public async Task<Stream> CaptureAsync(string? port, CancellationToken cancel = default)
    {
        var route = port is null ? "v1/capture" : $"v1/capture?port={Uri.EscapeDataString(port)}";
        var response = await SendAsync(route, null, HttpCompletionOption.ResponseHeadersRead, cancel);
        return await response.Content.ReadAsStreamAsync(cancel);
    }

    public void Dispose() => http.Dispose();

    private static SocketsHttpHandler HandlerFor(string path) =>
        new() { UseProxy = false, ConnectCallback = (_, cancel) => ConnectAsync(path, cancel) };

    private static async ValueTask<Stream> ConnectAsync(string path, CancellationToken cancel)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private async Task<T> AskAsync<T>(string route, JsonTypeInfo<T> type, CancellationToken cancel, HttpContent? body = null)
    {
        using var response = await SendAsync(route, body, HttpCompletionOption.ResponseContentRead, cancel);
        return await ReadAsync(response, type, cancel);
    }

    private async Task<T> ReadAsync<T>(HttpResponseMessage response, JsonTypeInfo<T> type, CancellationToken cancel)
    {
        try
        {
            return await response.Content.ReadFromJsonAsync(type, cancel) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new RouterException($"what listens at {socketPath} does not answer as nhubd does (HTTP {(int)response.StatusCode})");
        }
    }

    private async Task<HttpResponseMessage> SendAsync(
        string route,
        HttpContent? body,
        HttpCompletionOption completion,
        CancellationToken cancel)
    {
        HttpResponseMessage response;
        try
        {
            using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, route) { Content = body };
            response = await http.SendAsync(request, completion, cancel);
        }
        catch (Exception error) when (error is HttpRequestException || (error is TaskCanceledException && !cancel.IsCancellationRequested))
        {
            throw new RouterException($"no router answers at {socketPath}: {CauseOf(error)}");
        }

        if (response.IsSuccessStatusCode)
        {
            return response;
        }

        using (response)
        {
            var outcome = await ReadAsync(response, ApiJson.Default.Outcome, cancel);
            throw new RouterException(outcome.Message, isRefusal: (int)response.StatusCode < 500);
        }
    }

    private string CauseOf(Exception error)
    {
        if (error.InnerException is SocketException { SocketErrorCode: SocketError.AccessDenied })
        {
            return "only its owner and group may use the socket";
        }

        return File.Exists(socketPath) ? error.GetBaseException().Message : "there is no such socket; is nhubd running?";
    }
}
