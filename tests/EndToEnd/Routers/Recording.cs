using NHubRouter.Management.Api;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>The router's own capture of all its ports, for tshark to read.</summary>
internal sealed class Recording : IDisposable
{
    private readonly RouterClient api;
    private readonly FileStream file;
    private readonly Stream frames;
    private readonly Task copying;
    private readonly Nhubd router;
    private readonly CancellationTokenSource ended = new();

    public Recording(Nhubd router)
    {
        (this.router, api, file) = (router, new(router.Socket), File.Create($"{router.Folder}/capture.pcapng"));
        frames = api.CaptureAsync(null).GetAwaiter().GetResult();
        copying = frames.CopyToAsync(file, ended.Token);
    }

    /// <summary>Stops the router, which ends the stream, and returns one line for each packet with the fields asked for.</summary>
    public string[] Read(string filter, string field = "frame.protocols")
    {
        if (!copying.IsCompleted)
        {
            router.Process.Signal("TERM");
        }

        copying.Wait();
        file.Flush();
        const string Checksums = "-o ip.check_checksum:true -o udp.check_checksum:true -o tcp.check_checksum:true -o tcp.desegment_tcp_streams:false";
        return Shell.Run($"tshark -n -r {file.Name} {Checksums} -Y '{filter}' -T fields -e {field}").Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }

    public void Dispose()
    {
        ended.Cancel();
        frames.Dispose();
        ended.Dispose();
        api.Dispose();
        file.Dispose();
    }
}
