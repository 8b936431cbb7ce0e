using System.Runtime.InteropServices;
using NHubRouter.Ports.Kernel;
using static NHubRouter.Ports.Netlink.NetlinkMessages;

namespace NHubRouter.Ports.Netlink;

/// <summary>Requests to the kernel over netlink (RFC 3549), and their answers.</summary>
internal sealed unsafe class NetlinkSocket : IDisposable
{
    // Protocols.
    public const int Routing = 0, Netfilter = 12, Generic = 16;

    private const int Family = 16, Level = 270, AddMembership = 1;
    private const int TypeField = 4, FlagsField = 6;
    private const ushort Error = 2, Done = 3;
    private const int WasInterrupted = 0x10, MostAttempts = 10;

    // Flags of recv.
    private const int Peek = 0x2, TrueLength = 0x20;

    private byte[] buffer = [];

    public NetlinkSocket(int protocol, uint groups = 0)
    {
        Descriptor = Descriptor.Socket(Family, "a netlink socket", protocol);
        Syscalls.Require(Descriptor.TryBind(new NetlinkAddress(Family, 0, groups)), "binding a netlink socket");
    }

    public Descriptor Descriptor { get; }

    /// <summary>
    /// Sends a request, and returns the bodies of the answers up to the end of a dump or an acknowledgment. A dump that a change
    /// interrupted may lack entries, and is made again.
    /// </summary>
    public List<byte[]> Ask(byte[] request, string action)
    {
        for (var attempt = 1; ; attempt++)
        {
            fixed (byte* start = request)
            {
                Syscalls.Check(Syscalls.Send(Descriptor.Number, start, request.Length, 0), action);
            }

            var answers = ReadAnswers(action, out var wasInterrupted);
            if (!wasInterrupted || attempt == MostAttempts)
            {
                return answers;
            }
        }
    }

    public void Join(int group) => Descriptor.Set(Level, AddMembership, group, "a netlink group");

    /// <summary>Throws away the notifications so far, and returns whether there were any.</summary>
    public bool Drain()
    {
        var found = false;
        while (Syscalls.Receive(Descriptor.Number, null, 0, Syscalls.DontWait) >= 0 || Syscalls.Error == Syscalls.NoBuffers)
        {
            found = true;
        }

        return found;
    }

    public void Dispose() => Descriptor.Dispose();

    private List<byte[]> ReadAnswers(string action, out bool wasInterrupted)
    {
        List<byte[]> answers = [];
        wasInterrupted = false;
        while (true)
        {
            // The kernel answers within the call that asks, so there is never anything to wait for.
            var rest = Receive(action);
            while (rest.Length >= HeaderSize)
            {
                wasInterrupted |= (BitConverter.ToUInt16(rest[FlagsField..]) & WasInterrupted) != 0;
                if (BitConverter.ToUInt16(rest[TypeField..]) is Error or Done)
                {
                    var error = -BitConverter.ToInt32(rest[HeaderSize..]);
                    return error == 0 ? answers : throw new KernelException(action, error);
                }

                var length = BitConverter.ToInt32(rest);
                answers.Add(rest[HeaderSize..length].ToArray());
                rest = rest[Math.Min(rest.Length, Align(length))..];
            }
        }
    }

    // One interface's message can pass any fixed size, as it does with many alternative names.
    private Span<byte> Receive(string action)
    {
        var length = Syscalls.Check(Syscalls.Receive(Descriptor.Number, null, 0, Syscalls.DontWait | Peek | TrueLength), action);
        if (length > buffer.Length)
        {
            buffer = new byte[length];
        }

        fixed (byte* start = buffer)
        {
            return buffer.AsSpan(0, Syscalls.Check(Syscalls.Receive(Descriptor.Number, start, length, Syscalls.DontWait), action));
        }
    }

    /// <summary>struct sockaddr_nl.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct NetlinkAddress(int Family, int Port, uint Groups);
}
