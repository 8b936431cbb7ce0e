using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;

namespace NHubRouter.Daemon.Api;

/// <summary>The file of the management socket.</summary>
internal static class ControlSocket
{
    private const int NoSuchDevice = 6;
    private const UnixFileMode OwnerAndGroup =
        UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.GroupWrite;

    /// <summary>Makes room for the socket: its folder is made, and one that a killed router left is removed.</summary>
    public static void Prepare(string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        if (!File.Exists(path))
        {
            return;
        }

        using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            probe.Connect(new UnixDomainSocketEndPoint(path));
        }
        catch (SocketException error) when (error.SocketErrorCode != SocketError.ConnectionRefused)
        {
            throw new IOException($"cannot tell whether a router is listening at {path}: {error.Message}");
        }
        catch (SocketException)
        {
            if (!IsSocket(path))
            {
                throw new IOException($"{path} is a file, not a socket; choose another control-socket");
            }

            File.Delete(path);
            return;
        }

        throw new IOException($"another router is listening at {path}; stop it, or choose another control-socket");
    }

    /// <summary>Binds a listener. Nobody can connect before it listens, and by then only the owner and the group may.</summary>
    public static Socket Bind(EndPoint endpoint)
    {
        var socket = SocketTransportOptions.CreateDefaultBoundListenSocket(endpoint);
        if (endpoint is UnixDomainSocketEndPoint)
        {
            File.SetUnixFileMode(endpoint.ToString()!, OwnerAndGroup);
        }

        return socket;
    }

    // Opening a socket's file fails with ENXIO.
    private static bool IsSocket(string path)
    {
        try
        {
            File.OpenHandle(path, access: FileAccess.ReadWrite, share: FileShare.ReadWrite).Dispose();
            return false;
        }
        catch (IOException error)
        {
            return error.HResult == NoSuchDevice;
        }
    }
}
