using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using NHubRouter.Lab.Namespaces;

namespace NHubRouter.Lab.Traffic;

/// <summary>
/// Opens sockets on the hosts that an agent plays. A socket stays in the namespace where it was made, so one thread can serve
/// them all.
/// </summary>
internal sealed class HostSockets(IReadOnlyList<AgentHost> hosts) : IDisposable
{
    private const int SocketLevel = 1;
    private const int ForceReceiveBuffer = 33;
    private const int BufferSize = 4 << 20;
    private const int NoSignal = 0x4000;
    private const nuint LastArrival = 0x8907;

    private readonly Dictionary<int, string?> namespaces = hosts.ToDictionary(host => host.Id, host => host.Namespace);
    private readonly HashSet<Socket> sockets = [];

    /// <summary>Seconds since 1970, by the clock with which the kernel stamps packets.</summary>
    public static double Now => (DateTime.UtcNow - DateTime.UnixEpoch).TotalSeconds;

    // Socket's own methods throw on a full buffer or a link that is down, which here are everyday events.
    public static int Send(Socket socket, ReadOnlySpan<byte> bytes, SocketAddress? to = null) =>
        (int)Libc.Send(socket.Handle, bytes, bytes.Length, NoSignal, to is null ? default : to.Buffer.Span, to?.Size ?? 0);

    /// <summary>Below 1 if there is nothing to read.</summary>
    public static int Receive(Socket socket, Span<byte> buffer) => (int)Libc.Receive(socket.Handle, buffer, buffer.Length, 0);

    /// <summary>When the datagram that was read last reached the host, so that it does not matter how long it lay unread.</summary>
    public static double ArrivalTime(Socket socket)
    {
        Span<long> time = stackalloc long[2];
        return Libc.Control(socket.Handle, LastArrival, time) == 0 ? time[0] + (time[1] / 1e9) : Now;
    }

    /// <summary>One 32-bit field of a socket option's structure; 0 if this kernel's is shorter.</summary>
    public static uint Field(Socket socket, int level, int option, int offset)
    {
        Span<byte> value = stackalloc byte[256];
        socket.GetRawSocketOption(level, option, value);
        return BitConverter.ToUInt32(value[offset..]);
    }

    public static IPEndPoint Any(AddressFamily family, int port) =>
        new(family == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any, port);

    public bool Plays(int host) => namespaces.ContainsKey(host);

    public Socket Open(int host, AddressFamily family, SocketType type, ProtocolType protocol)
    {
        using var home = File.OpenHandle("/proc/thread-self/ns/net", share: FileShare.ReadWrite);
        using var away = namespaces[host] is { } path ? File.OpenHandle(path, share: FileShare.ReadWrite) : null;
        Enter(away);
        try
        {
            return Own(new Socket(family, type, protocol));
        }
        finally
        {
            Enter(away is null ? null : home);
        }
    }

    /// <summary>A datagram socket with a deep buffer and arrival times.</summary>
    public Socket OpenReceiver(int host, AddressFamily family, SocketType type, ProtocolType protocol)
    {
        var socket = Open(host, family, type, protocol);
        try
        {
            socket.SetRawSocketOption(SocketLevel, ForceReceiveBuffer, BitConverter.GetBytes(BufferSize));
        }
        catch (SocketException)
        {
            // Only root may pass the machine's limit.
            socket.ReceiveBufferSize = BufferSize;
        }

        // The first question turns the stamps on.
        ArrivalTime(socket);
        return socket;
    }

    public Socket Own(Socket socket)
    {
        sockets.Add(socket);
        socket.Blocking = false;
        return socket;
    }

    public void Close(Socket socket)
    {
        sockets.Remove(socket);
        socket.Dispose();
    }

    public void Dispose() => sockets.ToList().ForEach(Close);

    private static void Enter(SafeFileHandle? file)
    {
        if (file is not null && Libc.EnterNamespace(file, Libc.NetworkNamespace) != 0)
        {
            throw new LabException($"entering a host's namespace: {Marshal.GetLastPInvokeErrorMessage()}");
        }
    }
}
