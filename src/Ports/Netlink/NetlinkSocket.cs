using System.Runtime.InteropServices;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Ports.Netlink;

/// <summary>Requests to the kernel over netlink (RFC 3549), and their answers.</summary>
internal sealed unsafe class NetlinkSocket : IDisposable
{
    public const int Route = 0, Netfilter = 12;
    public const ushort Request = 1, WantsAck = 4, Dump = 0x300, Create = 0x400;

    private const int Family = 16, HeaderSize = 16;
    private const ushort Error = 2, Done = 3;

    private readonly byte[] buffer = new byte[32 << 10];

    public NetlinkSocket(int protocol, uint groups = 0)
    {
        Descriptor = Descriptor.Socket(Family, protocol, "a netlink socket");
        Libc.Check(Descriptor.TryBind(new Address(Family, 0, groups)) ? 0 : -1, "binding a netlink socket");
    }

    public Descriptor Descriptor { get; }

    public static byte[] Message(int type, int flags, params byte[][] parts) =>
        [.. BitConverter.GetBytes(HeaderSize + parts.Sum(part => part.Length)), .. BitConverter.GetBytes(type | (flags << 16)), .. new byte[8], .. parts.SelectMany(part => part)];

    public static byte[] Attribute(int type, byte[] value) =>
        [.. BitConverter.GetBytes((4 + value.Length) | (type << 16)), .. value, .. new byte[-value.Length & 3]];

    public static byte[] Nested(int type, params byte[][] attributes) => Attribute(type | 0x8000, [.. attributes.SelectMany(attribute => attribute)]);

    /// <summary>The value of an attribute; empty if it is not there.</summary>
    public static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> attributes, int type)
    {
        while (attributes.Length >= 4 && BitConverter.ToUInt16(attributes) is >= 4 and var length && length <= attributes.Length)
        {
            if ((BitConverter.ToUInt16(attributes[2..]) & 0x3FFF) == type)
            {
                return attributes[4..length];
            }

            attributes = attributes[Math.Min(attributes.Length, (length + 3) & ~3)..];
        }

        return default;
    }

    /// <summary>Sends a request, and returns the bodies of the answers up to the end of a dump or an acknowledgment.</summary>
    public List<byte[]> Ask(byte[] request, string action)
    {
        fixed (byte* start = request)
        {
            Libc.Check(Libc.Send(Descriptor.Number, start, request.Length, 0), action);
        }

        List<byte[]> answers = [];
        while (true)
        {
            // The kernel answers within the call that asks, so there is never anything to wait for.
            var rest = buffer.AsSpan(0, Libc.Check(Receive(), action));
            while (rest.Length >= HeaderSize)
            {
                var (length, type) = (BitConverter.ToInt32(rest), BitConverter.ToUInt16(rest[4..]));
                if (type is Error or Done)
                {
                    var error = -BitConverter.ToInt32(rest[HeaderSize..]);
                    return error == 0 ? answers : throw new KernelException(action, error);
                }

                answers.Add(rest[HeaderSize..length].ToArray());
                rest = rest[Math.Min(rest.Length, (length + 3) & ~3)..];
            }
        }
    }

    /// <summary>Throws away the notifications so far, and returns whether there were any.</summary>
    public bool Drain()
    {
        var found = false;
        while (Receive() >= 0 || Libc.Error == Libc.NoBuffers)
        {
            found = true;
        }

        return found;
    }

    public void Dispose() => Descriptor.Dispose();

    private nint Receive()
    {
        fixed (byte* start = buffer)
        {
            return Libc.Receive(Descriptor.Number, start, buffer.Length, Libc.DontWait);
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Address(int Family, int Port, uint Groups);
}
