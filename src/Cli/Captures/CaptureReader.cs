using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Pipelines;
using PacketDotNet;

namespace NHubRouter.Cli.Captures;

/// <param name="Data">What was captured, which a snap length may have cut short.</param>
/// <param name="WireLength">The whole frame's length.</param>
internal readonly record struct CapturedFrame(LinkLayers Link, byte[] Data, long WireLength);

/// <summary>
/// The frames of a pcap or pcapng stream, gzipped or not, in either byte order. It is not libpcap's reader, since that refuses
/// a pcapng whose interfaces differ in link type or snap length, as merged captures' do.
/// </summary>
internal sealed class CaptureReader
{
    private const uint Microseconds = 0xA1B2C3D4;
    private const uint Nanoseconds = 0xA1B23C4D;
    private const uint PatchedLinux = 0xA1B2CD34;
    private const uint SectionHeader = 0x0A0D0D0A;
    private const uint ByteOrderMark = 0x1A2B3C4D;
    private const uint InterfaceDescription = 1;
    private const uint ObsoletePacket = 2;
    private const uint SimplePacket = 3;
    private const uint EnhancedPacket = 6;
    private const int LargestRecord = 16 << 20;
    private const int MostInterfaces = 1 << 16;

    private readonly BufferedStream stream;
    private readonly List<LinkLayers> interfaces = [];

    /// <summary>The size of the header before each frame of a pcap; 0 for pcapng.</summary>
    private readonly int recordHeaderSize;

    private bool isBigEndian;

    /// <exception cref="InvalidDataException">The stream does not begin as a capture does.</exception>
    public CaptureReader(Stream source)
    {
        stream = Unpacked(source);
        var start = Read(4);
        if (U32(start, 0) == SectionHeader)
        {
            ReadSectionHeader();
            return;
        }

        isBigEndian = start[0] == 0xA1;
        recordHeaderSize = U32(start, 0) switch
        {
            Microseconds or Nanoseconds => 16,
            PatchedLinux => 24,
            _ => throw new InvalidDataException("unknown file format"),
        };

        // The upper half of the link type's field says whether frames end with their checksum.
        interfaces.Add((LinkLayers)(ushort)U32(Read(20), 16));
    }

    /// <summary>Null at the end.</summary>
    /// <exception cref="InvalidDataException">The stream is damaged or cut short here.</exception>
    public CapturedFrame? Next() => recordHeaderSize > 0 ? NextRecord() : NextPacketBlock();

    private static BufferedStream Unpacked(Stream source)
    {
        // Standard input cannot be rewound, so the first bytes are looked at in a pipe's buffer.
        var pipe = PipeReader.Create(source, new StreamPipeReaderOptions(bufferSize: 1 << 16, leaveOpen: true));
        var start = pipe.ReadAtLeastAsync(2).AsTask().GetAwaiter().GetResult().Buffer;
        var isGzip = InputFile.IsGzip(start.FirstSpan);
        pipe.AdvanceTo(start.Start);
        var bytes = pipe.AsStream();
        return new BufferedStream(isGzip ? new GZipStream(bytes, CompressionMode.Decompress) : bytes, 1 << 16);
    }

    private CapturedFrame? NextRecord()
    {
        if (ReadUnlessAtEnd(recordHeaderSize) is not { } header)
        {
            return null;
        }

        return Frame(0, Read(U32(header, 8)), U32(header, 12));
    }

    private CapturedFrame? NextPacketBlock()
    {
        while (ReadUnlessAtEnd(4) is { } typeField)
        {
            var type = U32(typeField, 0);
            if (type == SectionHeader)
            {
                ReadSectionHeader();
                continue;
            }

            var body = ReadBody(U32(Read(4), 0), alreadyRead: 8);
            switch (type)
            {
                case InterfaceDescription when body.Length >= 8 && interfaces.Count < MostInterfaces:
                    interfaces.Add((LinkLayers)U16(body, 0));
                    break;
                case EnhancedPacket or ObsoletePacket when body.Length >= 20 && U32(body, 12) <= body.Length - 20:
                    var port = type == EnhancedPacket ? U32(body, 0) : U16(body, 0);
                    return Frame(port, body[20..(20 + (int)U32(body, 12))], U32(body, 16));
                case SimplePacket when body.Length >= 4:
                    var captured = (int)Math.Min(U32(body, 0), body.Length - 4);
                    return Frame(0, body[4..(4 + captured)], U32(body, 0));
                case InterfaceDescription or EnhancedPacket or ObsoletePacket or SimplePacket:
                    throw new InvalidDataException($"a block of type {type} is damaged");
            }
        }

        return null;
    }

    /// <summary>Each section has its own byte order and interfaces.</summary>
    private void ReadSectionHeader()
    {
        var start = Read(8);
        isBigEndian = BinaryPrimitives.ReadUInt32BigEndian(start.AsSpan(4)) == ByteOrderMark;
        if (U32(start, 4) != ByteOrderMark)
        {
            throw new InvalidDataException("a section has no byte-order mark");
        }

        ReadBody(U32(start, 0), alreadyRead: 12);
        interfaces.Clear();
    }

    /// <summary>The rest of a block, without the copy of its length that closes it.</summary>
    private byte[] ReadBody(uint blockLength, int alreadyRead)
    {
        if (blockLength < alreadyRead + 4 || blockLength % 4 != 0)
        {
            throw new InvalidDataException($"a block has the length {blockLength}");
        }

        var body = Read(blockLength - alreadyRead - 4);
        return U32(Read(4), 0) == blockLength ? body : throw new InvalidDataException("a block's two lengths differ");
    }

    private CapturedFrame Frame(uint port, byte[] data, uint wireLength) => port < interfaces.Count
        ? new CapturedFrame(interfaces[(int)port], data, Math.Max(wireLength, data.Length))
        : throw new InvalidDataException($"a frame names interface {port}, which is not described");

    private byte[] Read(long count) => count switch
    {
        0 => [],
        > LargestRecord => throw new InvalidDataException($"a record of {count:N0} bytes is past the limit of {LargestRecord >> 20} MB"),
        _ => ReadUnlessAtEnd((int)count) ?? throw CutShort(),
    };

    private byte[]? ReadUnlessAtEnd(int count)
    {
        var bytes = new byte[count];
        var read = stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false);
        if (read == 0)
        {
            return null;
        }

        return read == count ? bytes : throw CutShort();
    }

    private static InvalidDataException CutShort() => new("the file is truncated");

    private ushort U16(byte[] bytes, int offset) => isBigEndian
        ? BinaryPrimitives.ReadUInt16BigEndian(bytes.AsSpan(offset))
        : BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(offset));

    private uint U32(byte[] bytes, int offset) => isBigEndian
        ? BinaryPrimitives.ReadUInt32BigEndian(bytes.AsSpan(offset))
        : BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(offset));
}
