using System.Net;
using System.Net.Sockets;

namespace NHubRouter.Lab.Traffic;

/// <summary>What the traffic players need of Linux's TCP.</summary>
internal static class TcpSockets
{
    private const int Level = 6;
    private const int InfoOption = 11;
    private const int CongestionOption = 13;
    private const int UnsentLimitOption = 25;

    // Offsets in struct tcp_info.
    private const int RetransmittedField = 100;
    private const int OutOfOrderField = 224;

    public static uint RetransmittedSegments(this Socket socket) => HostSockets.Field(socket, Level, InfoOption, RetransmittedField);

    public static uint OutOfOrderSegments(this Socket socket) => HostSockets.Field(socket, Level, InfoOption, OutOfOrderField);

    public static void LimitUnsent(this Socket socket, int bytes) =>
        socket.SetRawSocketOption(Level, UnsentLimitOption, BitConverter.GetBytes(bytes));

    public static bool TryUseCubic(this Socket socket)
    {
        try
        {
            socket.SetRawSocketOption(Level, CongestionOption, "cubic"u8);
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }

    /// <summary>Starts to connect. Closing the socket will reset the connection, so that nothing of a run outlasts it.</summary>
    public static void StartConnecting(this Socket socket, IPEndPoint target)
    {
        socket.NoDelay = true;
        socket.LingerState = new LingerOption(enable: true, seconds: 0);
        try
        {
            socket.Connect(target);
        }
        catch (SocketException)
        {
            // It goes on in the background; if it never succeeds, nothing arrives, and the report says so.
        }
    }
}
