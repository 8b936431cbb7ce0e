using System.Net;
using System.Net.Sockets;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>Sends random bytes between hosts, and checks that the same arrive.</summary>
internal static class Transfer
{
    private const int Timeout = 20_000;

    public static void Check(Host from, Host to, bool v4, int size)
    {
        var (address, bytes) = (IPAddress.Parse(to.Address(v4)), RandomBytes(size));
        using var listener = Open(to, address, SocketType.Stream);
        using var client = Open(from, address, SocketType.Stream);
        listener.Bind(new IPEndPoint(address, 0));
        listener.Listen();
        client.Connect(listener.LocalEndPoint!);
        using var server = new NetworkStream(listener.Accept(), ownsSocket: true) { ReadTimeout = Timeout };
        var sending = Task.Run(() => client.Send(bytes));
        var received = new byte[size];
        server.ReadExactly(received);
        Assert.True(sending.Result == size && bytes.AsSpan().SequenceEqual(received));
    }

    /// <summary>One send that the sender's kernel leaves for the network card to cut into datagrams.</summary>
    public static void CheckSegmentedUdp(Host from, Host to)
    {
        const int Udp = 17, SegmentSize = 103;
        var (address, bytes) = (IPAddress.Parse(to.Address()), RandomBytes(30_500));
        using var receiver = Open(to, address, SocketType.Dgram);
        using var sender = Open(from, address, SocketType.Dgram);
        receiver.Bind(new IPEndPoint(address, 0));
        sender.SetRawSocketOption(Udp, SegmentSize, BitConverter.GetBytes(1000));
        sender.SendTo(bytes, receiver.LocalEndPoint!);
        var buffer = new byte[65_536];
        Assert.All(bytes.Chunk(1000), datagram => Assert.Equal(datagram, buffer[..receiver.Receive(buffer)]));
    }

    private static Socket Open(Host host, IPAddress family, SocketType type) =>
        host.Inside(() => new Socket(family.AddressFamily, type, ProtocolType.Unspecified) { SendTimeout = Timeout, ReceiveTimeout = Timeout });

    private static byte[] RandomBytes(int size)
    {
        var bytes = new byte[size];
        new Random(size).NextBytes(bytes);
        return bytes;
    }
}
