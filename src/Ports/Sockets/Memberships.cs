using System.Runtime.InteropServices;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Sockets;

/// <summary>
/// The MAC addresses that an interface lets in for us, besides its own. It is asked for all multicast, and also for each group,
/// since an untrusted SR-IOV function is granted only those. They belong to a socket, so they go when the process does.
/// </summary>
internal sealed class Memberships : IDisposable
{
    private const int Add = 1, Drop = 2;
    private const ushort Multicast = 0, AllMulticast = 2, Unicast = 3;

    private readonly Descriptor socket = Descriptor.Socket(PacketSocket.Family, "an AF_PACKET socket");
    private readonly int interfaceIndex;
    private HashSet<MacAddress> joined = [];

    public Memberships(KernelLink link)
    {
        interfaceIndex = link.Index;
        socket.TrySet(PacketSocket.Level, Add, new MembershipRequest(interfaceIndex, AllMulticast, 0, 0));
    }

    /// <summary>A refusal does no harm where all multicast was granted, and nothing more can be done where it was not.</summary>
    public void Set(HashSet<MacAddress> wanted)
    {
        foreach (var mac in wanted.Except(joined))
        {
            socket.TrySet(PacketSocket.Level, Add, RequestFor(mac));
        }

        foreach (var mac in joined.Except(wanted))
        {
            socket.TrySet(PacketSocket.Level, Drop, RequestFor(mac));
        }

        joined = wanted;
    }

    public void Dispose() => socket.Dispose();

    private MembershipRequest RequestFor(MacAddress mac) => new(interfaceIndex, mac.IsMulticast ? Multicast : Unicast, 6, mac.Value);

    /// <summary>struct packet_mreq.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct MembershipRequest(int Index, ushort Kind, ushort AddressSize, ulong Address);
}
