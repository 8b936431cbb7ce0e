using System.Net;
using System.Net.Sockets;

namespace NHubRouter.Testbeds;

/// <summary>Sends random bytes between hosts, and checks that the same arrive.</summary>
internal static class Transfer
{
    private const int Timeout = 20_000;

    public static void Check(Host from, Host to, bool v4, int size) => Check(from, to, to.Address(v4), size);

    /// <summary>To one of the receiver's addresses, and from the source if one is given.</summary>
    public static void Check(Node from, Node to, string destination, int size, string? source = null)
    {
        var address = IPAddress.Parse(destination);
        var bytes = RandomBytes(size);
        using var listener = Open(to, address, SocketType.Stream);
        using var client = Open(from, address, SocketType.Stream);
        if (source is not null)
        {
            client.Bind(new IPEndPoint(IPAddress.Parse(source), 0));
        }

        listener.Bind(new IPEndPoint(address, 0));
        listener.Listen();
        client.Connect(listener.LocalEndPoint!);
        using var server = new NetworkStream(listener.Accept(), ownsSocket: true) { ReadTimeout = Timeout };
        var sending = Task.Run(() => client.Send(bytes));
        var received = new byte[size];
        server.ReadExactly(received);
        RequireSame(bytes.AsSpan(0, sending.Result), received);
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
        foreach (var datagram in bytes.Chunk(1000))
        {
            RequireSame(datagram, buffer.AsSpan(0, receiver.Receive(buffer)));
        }
    }

    private static void RequireSame(ReadOnlySpan<byte> sent, ReadOnlySpan<byte> received)
    {
        if (!sent.SequenceEqual(received))
        {
            throw new IOException($"what arrived differs from what was sent, from byte {sent.CommonPrefixLength(received)} on");
        }
    }

    private static Socket Open(Node host, IPAddress family, SocketType type) =>
        host.Inside(() => new Socket(family.AddressFamily, type, ProtocolType.Unspecified) { SendTimeout = Timeout, ReceiveTimeout = Timeout });

    private static byte[] RandomBytes(int size)
    {
        var bytes = new byte[size];
        new Random(size).NextBytes(bytes);
        return bytes;
    }
}
