using System.IO.Compression;

namespace NHubRouter.Input;

/// <summary>The bytes of a user's file, unpacked if it is gzipped, and never more than <see cref="InputLimits.FileBytes"/>.</summary>
public static class InputFile
{
    private const int BlockBytes = 1 << 16;
    private const int GzipTrailerBytes = 8;

    public static bool IsGzip(ReadOnlySpan<byte> bytes) => bytes is [0x1F, 0x8B, ..];

    public static ArraySegment<byte> Read(string path)
    {
        if (Directory.Exists(path))
        {
            throw InputException.At(path, 0, "this is a folder, not a file");
        }

        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);

            // A pipe or a device has no length to check.
            var length = file.CanSeek ? file.Length : 0;
            if (length > InputLimits.FileBytes)
            {
                throw TooLarge(path, "the file");
            }

            return ReadAll(file, (int)length) ?? throw TooLarge(path, "the file");
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw InputException.At(path, 0, "no such file");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw InputException.At(path, 0, error.Message);
        }
    }

    public static ArraySegment<byte> Gunzip(string path, ReadOnlySpan<byte> packed)
    {
        try
        {
            using var gzip = new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
            var unpacked = ReadAll(gzip, 0) ?? throw TooLarge(path, "unpacked, the file");
            if (IsCutShort(packed, unpacked))
            {
                throw InputException.At(path, 0, "the gzip data ends early; is the file cut short?");
            }

            return unpacked;
        }
        catch (InvalidDataException)
        {
            throw InputException.At(path, 0, "the gzip data is damaged");
        }
    }

    /// <summary>
    /// The decompressor takes an early end for the end. A whole file closes with the length of its last member (RFC 1952),
    /// which is all the data unless several files were joined; zeros may pad it.
    /// </summary>
    private static bool IsCutShort(ReadOnlySpan<byte> packed, ReadOnlySpan<byte> unpacked)
    {
        if (EndsWithLength(packed, unpacked.Length))
        {
            return false;
        }

        ReadOnlySpan<byte> memberStart = [0x1F, 0x8B, 8];
        var lastMember = packed.LastIndexOf(memberStart);
        if (lastMember <= 0)
        {
            return true;
        }

        using var gzip = new GZipStream(new MemoryStream(packed[lastMember..].ToArray()), CompressionMode.Decompress);
        return ReadAll(gzip, 0) is not { } member || !EndsWithLength(packed, member.Count);
    }

    private static bool EndsWithLength(ReadOnlySpan<byte> packed, int length)
    {
        var lengthBytes = BitConverter.GetBytes(length).AsSpan().TrimEnd((byte)0);
        return packed.Length > GzipTrailerBytes && packed.TrimEnd((byte)0).EndsWith(lengthBytes);
    }

    /// <summary>Null if there is more than the limit.</summary>
    private static ArraySegment<byte>? ReadAll(Stream stream, int expectedLength)
    {
        using var bytes = new MemoryStream(expectedLength);
        var block = new byte[BlockBytes];
        for (var count = stream.Read(block); count > 0; count = stream.Read(block))
        {
            if (bytes.Length + count > InputLimits.FileBytes)
            {
                return null;
            }

            bytes.Write(block, 0, count);
        }

        return new ArraySegment<byte>(bytes.GetBuffer(), 0, (int)bytes.Length);
    }

    private static InputException TooLarge(string path, string what) =>
        InputException.At(path, 0, $"{what} is larger than the limit of {InputLimits.FileBytes >> 20} MB");
}
