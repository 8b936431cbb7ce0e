using NHubRouter.Wire;
using PacketDotNet;

namespace NHubRouter.Cli.Captures;

/// <summary>One flow on one route. Its bytes are whole frames, as they were on the wire.</summary>
internal sealed record CapturedFlow(
    string Source,
    string Destination,
    int Protocol,
    int? SourcePort,
    int? DestinationPort,
    int? FlowLabel,
    string? Encapsulation,
    string? Ingress,
    IReadOnlyList<string> Hubs,
    long Packets,
    long Bytes);

/// <summary>The flows of a capture file, the largest first.</summary>
/// <param name="Other">The frames that hold no IP packet.</param>
internal sealed record CaptureSummary(long Frames, long Other, IReadOnlyList<CapturedFlow> Flows, IReadOnlyList<string> Warnings)
{
    public const int MaxFlows = 1_000_000;

    /// <param name="path">A file, or - for standard input.</param>
    /// <exception cref="InputException">The file is not a capture, or has too many flows.</exception>
    public static CaptureSummary Read(string path, IpPrefix? locatorBlock = null, CancellationToken cancel = default)
    {
        if (path != "-" && !File.Exists(path))
        {
            throw InputException.At(path, 0, "there is no such file");
        }

        using var stream = path == "-"
            ? Console.OpenStandardInput()
            : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return Read(path, stream, locatorBlock, cancel);
    }

    public static CaptureSummary Read(string name, Stream stream, IpPrefix? locatorBlock = null, CancellationToken cancel = default)
    {
        var reader = Open(name, stream);
        var tally = new Tally(name, locatorBlock);
        var warnings = new List<string>();
        try
        {
            while (reader.Next() is { } frame)
            {
                cancel.ThrowIfCancellationRequested();
                tally.Count(frame);
            }
        }
        catch (InvalidDataException error)
        {
            warnings.Add($"{name} cannot be read past frame {tally.Frames:N0}: {error.Message}");
        }

        warnings.AddRange(tally.UnknownLinks.Select(link => $"{name} has frames of link type {(int)link}, which is not decoded"));
        return new CaptureSummary(tally.Frames, tally.Other, tally.LargestFirst(), warnings);
    }

    private static CaptureReader Open(string name, Stream stream)
    {
        try
        {
            return new CaptureReader(stream);
        }
        catch (InvalidDataException error)
        {
            throw InputException.At(name, 0, $"this is not a pcap or pcapng file ({error.Message})");
        }
    }

    private sealed class Tally(string name, IpPrefix? locatorBlock)
    {
        private readonly Dictionary<(DecodedFlow Flow, string Route), CapturedFlow> flows = [];

        public long Frames { get; private set; }

        public long Other { get; private set; }

        public SortedSet<LinkLayers> UnknownLinks { get; } = [];

        public void Count(CapturedFrame frame)
        {
            Frames++;
            if (PacketDecoder.Decode(frame.Link, frame.Data, locatorBlock) is not { } flow)
            {
                Other++;
                if (!PacketDecoder.Knows(frame.Link) && UnknownLinks.Count < 10)
                {
                    UnknownLinks.Add(frame.Link);
                }

                return;
            }

            // Lists compare by identity, so the hubs go into the key as text.
            var key = (flow with { Hubs = Array.Empty<string>() }, string.Join(' ', flow.Hubs));
            var seen = flows.GetValueOrDefault(key) ?? Start(flow);
            flows[key] = seen with { Packets = seen.Packets + 1, Bytes = seen.Bytes + frame.WireLength };
        }

        public List<CapturedFlow> LargestFirst() => [.. flows.Values.OrderByDescending(flow => flow.Bytes)];

        private CapturedFlow Start(DecodedFlow flow)
        {
            if (flows.Count == MaxFlows)
            {
                throw InputException.At(name, 0, $"past the limit of {MaxFlows:N0} flows");
            }

            return new CapturedFlow(
                flow.Source, flow.Destination, flow.Protocol, flow.SourcePort, flow.DestinationPort, flow.FlowLabel,
                flow.Encapsulation, flow.Ingress, flow.Hubs, Packets: 0, Bytes: 0);
        }
    }
}
