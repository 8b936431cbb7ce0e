using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace NHubRouter.Lab.Kubernetes;

/// <summary>
/// Local sockets that stand for routers' sockets elsewhere, for as long as this process runs. Each connection is carried by the
/// standard streams of a command, at whose far end <see cref="ServeAsync"/> runs.
/// </summary>
internal sealed class SocketRelays
{
    private readonly Dictionary<int, string> paths = [];
    private readonly Lazy<string> folder = new(MakeFolder);

    /// <summary>Joins two streams to a socket, until either side ends.</summary>
    public static async Task ServeAsync(string path, Stream input, Stream output, CancellationToken cancel)
    {
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        await socket.ConnectAsync(new UnixDomainSocketEndPoint(path), cancel);
        await using var router = new NetworkStream(socket);
        await Task.WhenAny(input.CopyToAsync(router, cancel), router.CopyToAsync(output, cancel));
    }

    /// <param name="start">Starts the command for one connection.</param>
    public string PathOf(int router, Func<Process> start)
    {
        lock (paths)
        {
            if (!paths.TryGetValue(router, out var path))
            {
                path = Path.Combine(folder.Value, $"{router}.sock");
                var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
                listener.Bind(new UnixDomainSocketEndPoint(path));
                listener.Listen();
                paths[router] = path;
                _ = AcceptAsync(listener, start);
            }

            return path;
        }
    }

    private static string MakeFolder()
    {
        var made = Directory.CreateTempSubdirectory("nhub-relays-");
        AppDomain.CurrentDomain.ProcessExit += (_, _) => made.Delete(recursive: true);
        return made.FullName;
    }

    private static async Task AcceptAsync(Socket listener, Func<Process> start)
    {
        while (true)
        {
            var connection = await listener.AcceptAsync();
            _ = Task.Run(() => CarryAsync(connection, start));
        }
    }

    private static async Task CarryAsync(Socket connection, Func<Process> start)
    {
        await using var client = new NetworkStream(connection, ownsSocket: true);
        using var command = start();
        var complaint = command.StandardError.ReadToEndAsync();
        var answers = command.StandardOutput.BaseStream.CopyToAsync(client);
        await Task.WhenAny(client.CopyToAsync(command.StandardInput.BaseStream), answers);
        await command.StandardInput.BaseStream.DisposeAsync();
        await command.WaitForExitAsync();
        if (command.ExitCode != 0)
        {
            await client.WriteAsync(Failure((await complaint).Trim()));
        }
    }

    // In the form of the API's own errors, so that the user hears why the command failed.
    private static byte[] Failure(string cause)
    {
        var body = new JsonObject { ["ok"] = false, ["message"] = $"the router's pod cannot be reached: {cause}" }.ToJsonString();
        return Encoding.UTF8.GetBytes($"HTTP/1.1 502 Bad Gateway\r\nContent-Length: {body.Length}\r\nConnection: close\r\n\r\n{body}");
    }
}
