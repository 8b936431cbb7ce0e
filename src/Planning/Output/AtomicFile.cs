using System.Text;
using NHubRouter.Planning.Files.Topologies;

namespace NHubRouter.Planning.Output;

/// <summary>
/// Writes files that appear whole or not at all, making their folder if need be. One that is replaced gets no wider
/// permissions.
/// </summary>
public static class AtomicFile
{
    public static void WriteText(string path, string text) => Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    public static void Write(string path, Action<Stream> write)
    {
        if (Directory.Exists(path))
        {
            throw InputException.At(path, 0, "this is a folder; name a file");
        }

        // Renaming onto a symbolic link, a pipe or a device would replace it, not write to it.
        var file = new FileInfo(path);
        var target = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        var exists = IsDevice(file.FullName) || File.Exists(target);
        using var existing = exists ? new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0) : null;
        if (existing is not null && (!existing.CanSeek || IsDevice(file.FullName) || IsDevice(target)))
        {
            write(existing);
        }
        else
        {
            Replace(target, existing is null ? null : File.GetUnixFileMode(existing.SafeFileHandle), write);
        }
    }

    private static bool IsDevice(string path) =>
        path.StartsWith("/dev/", StringComparison.Ordinal) && !path.StartsWith("/dev/shm/", StringComparison.Ordinal);

    private static void Replace(string target, UnixFileMode? mode, Action<Stream> write)
    {
        var draft = Path.Combine(Directory.CreateDirectory(Path.GetDirectoryName(target) ?? "/").FullName, $".{Guid.NewGuid():N}.tmp");
        try
        {
            var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = mode };
            using (var stream = new FileStream(draft, options))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, target, overwrite: true);
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException && error.Message.Contains(draft, StringComparison.Ordinal))
        {
            throw new IOException(error.Message.Replace(draft, target, StringComparison.Ordinal), error);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
