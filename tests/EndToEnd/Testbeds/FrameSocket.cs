using System.Net;
using System.Net.Sockets;

namespace NHubRouter.Testbeds;

/// <summary>Sends and receives whole Ethernet frames on an interface.</summary>
internal sealed class FrameSocket : IDisposable
{
    private const int AllProtocols = 0x0300, ForcedReceiveBuffer = 33, PacketLevel = 263, IgnoreOutgoing = 23;

    private readonly Socket socket;

    public FrameSocket(Node host, string device = "eth0")
    {
        socket = host.Inside(() => new Socket(AddressFamily.Packet, SocketType.Raw, (ProtocolType)AllProtocols));
        socket.SetRawSocketOption(1, ForcedReceiveBuffer, BitConverter.GetBytes(64 << 20));
        socket.SetRawSocketOption(PacketLevel, IgnoreOutgoing, BitConverter.GetBytes(1));
        socket.Bind(new Link(int.Parse(host.Run($"cat /sys/class/net/{device}/ifindex"), null)));
    }

    public static byte[] MacOf(Node node, string device) => Convert.FromHexString(node.Run($"tr -d ':\\n' </sys/class/net/{device}/address"));

    public void Send(byte[] frame) => socket.Send(frame);

    /// <summary>The frames that have arrived since the last call.</summary>
    public List<byte[]> Drain()
    {
        List<byte[]> frames = [];
        for (var buffer = new byte[70_000]; socket.Poll(0, SelectMode.SelectRead);)
        {
            frames.Add(buffer[..socket.Receive(buffer)]);
        }

        return frames;
    }

    public void Dispose() => socket.Dispose();

    private sealed class Link(int index) : EndPoint
    {
        public override AddressFamily AddressFamily => AddressFamily.Packet;

        public override SocketAddress Serialize()
        {
            var address = new SocketAddress(AddressFamily.Packet, 20);
            BitConverter.TryWriteBytes(address.Buffer.Span[4..], index);
            return address;
        }
    }
}
