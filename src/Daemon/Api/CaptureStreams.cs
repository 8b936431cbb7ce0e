using System.IO.Pipelines;
using NHubRouter.Daemon.Core;
using NHubRouter.Daemon.Hosting;
using NHubRouter.Forwarder;
using NHubRouter.Input;

namespace NHubRouter.Daemon.Api;

/// <summary>
/// Streams captures to API clients. While a client does not read, the pipe holds this loop back, the capture's rings fill,
/// and the workers count what they leave out.
/// </summary>
internal sealed class CaptureStreams(RouterCore core, RouterThreads threads, PortService ports, Clock clock)
{
    private const int MaxCaptures = 8;
    private const int BytesInOneFlush = 256 << 10;
    private static readonly TimeSpan IdleWait = TimeSpan.FromMilliseconds(10);

    private readonly Lock gate = new();

    public async Task StreamAsync(string? portName, PipeWriter pipe, CancellationToken clientGone, CancellationToken stopping)
    {
        var known = ports.List().Where(port => portName is null || port.Info.Name == portName).ToList();
        if (known.Count == 0)
        {
            var suggestion = Spelling.Suggest(portName ?? "", ports.List().Select(port => port.Info.Name));
            throw new InputException($"the router has no port {InputText.Quote(portName)}{suggestion}");
        }

        var capture = new Capture(portName is null ? null : known[0].Number, core.Pipelines.Count);
        lock (gate)
        {
            if (core.State.Captures.Length >= MaxCaptures)
            {
                throw new InputException($"{MaxCaptures} captures are running already");
            }

            core.State.Captures = [.. core.State.Captures, capture];
        }

        try
        {
            // The workers take all packets back from the kernel.
            threads.ReviewKernelPath();
            var writer = new PcapngWriter(pipe);
            var interfaces = known.ConvertAll(port => port.Number);
            var start = DateTime.UtcNow - clock.Now;
            var lost = 0L;
            known.ForEach(port => writer.AddInterface(port.Info.Name));
            for (var isLast = false; await pipe.FlushAsync(clientGone) is { IsCompleted: false } && !isLast;)
            {
                while (capture.Rings.All(ring => ring.IsEmpty) && !stopping.IsCancellationRequested)
                {
                    await Task.Delay(IdleWait, clientGone);
                }

                // A router that stops still hands over what it has captured.
                isLast = stopping.IsCancellationRequested;
                foreach (var ring in capture.Rings)
                {
                    Drain(ring, writer, interfaces, start);
                }

                if (capture.Lost != lost)
                {
                    lost = capture.Lost;
                    writer.AddLosses(start + clock.Now, lost);
                }
            }
        }
        catch (OperationCanceledException)
        {
            // The client has gone, which is how most captures end.
        }
        finally
        {
            lock (gate)
            {
                core.State.Captures = [.. core.State.Captures.Where(other => other != capture)];
            }
        }
    }

    private void Drain(FrameRing ring, PcapngWriter writer, List<int> interfaces, DateTime start)
    {
        for (var written = 0; written < BytesInOneFlush && ring.TryPeek(out var note, out var frame); ring.Pop())
        {
            if (!interfaces.Contains(note.Port))
            {
                interfaces.Add(note.Port);
                writer.AddInterface(core.State[note.Port]?.Name ?? "removed");
            }

            writer.AddFrame(interfaces.IndexOf(note.Port), start + note.Time, note.Kind == FrameKind.Sent, frame);
            written += frame.Length;
        }
    }
}
