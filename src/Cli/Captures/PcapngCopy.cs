using System.Buffers;
using System.IO.Pipelines;

namespace NHubRouter.Cli.Captures;

internal enum Direction
{
    Both,
    In,
    Out,
}

/// <summary>
/// Copies a router's pcapng stream block by block, leaving out unwanted frames. Wherever it stops, the copy is a valid
/// capture.
/// </summary>
internal sealed class PcapngCopy(CaptureFilter filter, long mostFrames = long.MaxValue, Direction direction = Direction.Both)
{
    private const uint InterfaceStatistics = 5;
    private const uint EnhancedPacket = 6;
    private const int SmallestBlock = 12;
    private const int LargestBlock = 1 << 20;
    private const int FrameStart = 28;
    private const int StatisticsOptions = 20;
    private const int FlagsOption = 2;
    private const int DroppedOption = 7;

    private readonly byte[] block = new byte[LargestBlock];

    public long Frames { get; private set; }

    /// <summary>The frames that the router could not hand over, before any filter.</summary>
    public long Lost { get; private set; }

    /// <summary>Whether the router ended the stream.</summary>
    public bool SourceEnded { get; private set; }

    /// <summary>Being cancelled is an ordinary end.</summary>
    public async Task RunAsync(Stream source, Stream target, CancellationToken stop)
    {
        var reader = PipeReader.Create(source, new(bufferSize: 1 << 16, leaveOpen: true));
        var writer = PipeWriter.Create(target, new(minimumBufferSize: 1 << 16, leaveOpen: true));
        while (Frames < mostFrames && await ReadAsync(reader, stop) is { } read)
        {
            var rest = read.Buffer;
            while (Frames < mostFrames && TakeBlock(ref rest) is > 0 and var length)
            {
                if (Keeps(block.AsSpan(0, length)))
                {
                    writer.Write(block.AsSpan(0, length));
                }
            }

            reader.AdvanceTo(rest.Start, rest.End);
            await writer.FlushAsync(CancellationToken.None);
            SourceEnded = read.IsCompleted;
        }

        await reader.CompleteAsync();
        await writer.CompleteAsync();
    }

    private static ReadOnlySpan<byte> Option(ReadOnlySpan<byte> options, int code)
    {
        while (options.Length >= 4)
        {
            var length = BitConverter.ToUInt16(options[2..]);
            if (Padded(4 + length) > options.Length)
            {
                break;
            }

            if (BitConverter.ToUInt16(options) == code)
            {
                return options.Slice(4, length);
            }

            options = options[Padded(4 + length)..];
        }

        return default;
    }

    private static int Padded(int length) => (length + 3) & ~3;

    private async Task<ReadResult?> ReadAsync(PipeReader reader, CancellationToken stop)
    {
        try
        {
            return SourceEnded ? null : await reader.ReadAsync(stop);
        }
        catch (Exception error) when (error is OperationCanceledException or IOException)
        {
            SourceEnded = !stop.IsCancellationRequested;
            return null;
        }
    }

    /// <summary>Moves the next block into <see cref="block"/> and returns its length, or 0 if it has not all come.</summary>
    private int TakeBlock(ref ReadOnlySequence<byte> bytes)
    {
        if (bytes.Length < SmallestBlock)
        {
            return 0;
        }

        bytes.Slice(0, SmallestBlock).CopyTo(block);
        var length = BitConverter.ToInt32(block, 4);
        if (length is < SmallestBlock or > LargestBlock)
        {
            throw new InvalidDataException("the router's capture stream is not pcapng");
        }

        if (bytes.Length < length)
        {
            return 0;
        }

        bytes.Slice(0, length).CopyTo(block);
        bytes = bytes.Slice(length);
        return length;
    }

    private bool Keeps(ReadOnlySpan<byte> bytes)
    {
        var type = BitConverter.ToUInt32(bytes);
        if (type == InterfaceStatistics && Option(bytes[StatisticsOptions..^4], DroppedOption) is { Length: 8 } dropped)
        {
            Lost = BitConverter.ToInt64(dropped);
        }

        if (type != EnhancedPacket)
        {
            return true;
        }

        var size = BitConverter.ToInt32(bytes[(FrameStart - 8)..]);
        var way = Option(bytes[(FrameStart + Padded(size))..^4], FlagsOption) is [var flags, ..] ? (Direction)(flags & 3) : Direction.Both;
        var keeps = (direction == Direction.Both || way == direction) && filter.Passes(bytes.Slice(FrameStart, size));
        Frames += keeps ? 1 : 0;
        return keeps;
    }
}
