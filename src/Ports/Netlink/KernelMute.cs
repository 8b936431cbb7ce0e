using System.Buffers.Binary;
using System.Text;
using NHubRouter.Ports.Sockets;
using static NHubRouter.Ports.Netlink.NetlinkSocket;

namespace NHubRouter.Ports.Netlink;

/// <summary>Keeps the kernel's own stack from hearing or speaking on an interface.</summary>
internal static class KernelMute
{
    private const int BatchBegin = 16, BatchEnd = 17, Tables = 10;
    private const int NewTable = Tables << 8, NewChain = NewTable | 3, NewRule = NewTable | 6;
    private const uint OwnedBySocket = 2, Ingress = 0, Egress = 1, Drop = 0, Accept = 1, PacketMark = 3, Equal = 0;

    /// <summary>
    /// Makes an nftables table that drops all that comes in, after our sockets have seen it, and all that goes out but our
    /// frames. The table belongs to its netlink socket, so nothing is left behind even after SIGKILL, and the interface
    /// keeps its addresses and settings.
    /// </summary>
    public static IDisposable WithFirewall(KernelLink link)
    {
        byte[] batch = [0, 0, 0, Tables], netdev = [5, 0, 0, 0];
        var table = Text(1, $"nhubd-{link.Index}");
        var oursPass = Nested(
            4,
            Expression("meta", Number(1, 1), Number(2, PacketMark)),
            Expression("cmp", Number(1, 1), Number(2, Equal), Nested(3, Attribute(1, BitConverter.GetBytes(PacketSocket.Mark)))),
            Expression("immediate", Number(1, 0), Nested(2, Nested(2, Number(1, Accept)))));
        var socket = new NetlinkSocket(Netfilter);
        try
        {
            socket.Ask(
                [
                    .. Message(BatchBegin, Request, batch),
                    .. Message(NewTable, Request | Create, netdev, table, Number(2, OwnedBySocket)),
                    .. DroppingChain("in", Ingress),
                    .. DroppingChain("out", Egress),
                    .. Message(NewRule, Request | Create | WantsAck, netdev, table, Text(2, "out"), oursPass),
                    .. Message(BatchEnd, Request, batch),
                ],
                "making an nftables table");
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }

        byte[] DroppingChain(string name, uint hook) => Message(
            NewChain, Request | Create, netdev, table, Text(3, name), Nested(4, Number(1, hook), Number(2, 0), Text(3, link.Name)), Number(5, Drop), Text(7, "filter"));
    }

    /// <summary>For kernels without that: turns the interface's IPv6 off until the result is disposed. Null if it cannot.</summary>
    public static IDisposable? WithoutIpv6(KernelLink link)
    {
        var path = $"/proc/sys/net/ipv6/conf/{link.Name}/disable_ipv6";

        // Turning it off deletes the kernel's addresses, which would not come back.
        return link.Addresses.All(address => address.IsV4) && TrySwap(path, "1") is { } before ? new Restorer(path, before) : null;
    }

    private static string? TrySwap(string path, string value)
    {
        try
        {
            var before = File.ReadAllText(path);
            File.WriteAllText(path, value);
            return before;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static byte[] Text(int type, string text) => Attribute(type, Encoding.UTF8.GetBytes(text + '\0'));

    private static byte[] Number(int type, uint value) => Attribute(type, BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(value)));

    private static byte[] Expression(string name, params byte[][] attributes) => Nested(1, Text(1, name), Nested(2, attributes));

    private sealed class Restorer(string path, string value) : IDisposable
    {
        public void Dispose() => TrySwap(path, value);
    }
}
