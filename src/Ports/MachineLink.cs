using NHubRouter.Ports.Netlink;
using NHubRouter.Ports.Sockets;
using NHubRouter.Wire;
using static NHubRouter.Ports.Netlink.NetlinkMessages;

namespace NHubRouter.Ports;

/// <summary>
/// The link between the router and the kernel of its own machine: a TAP interface, and the rules that send into it what programs
/// send from a loopback address of the router. All other traffic of the machine keeps its own routes.
/// </summary>
public sealed class MachineLink : IDisposable
{
    private readonly SourceRouting routing = new();
    private readonly TapSocket tap;
    private readonly int index;
    private IReadOnlyList<IpAddress> shared = [];
    private IReadOnlyList<IpPrefix> excepted = [];

    public MachineLink(int workers)
    {
        try
        {
            tap = TapSocket.Open("nhub%d");
            index = SetUp(tap.Name);
            Ports = tap.ForWorkers(workers);
        }
        catch
        {
            tap?.Dispose();
            routing.Dispose();
            throw;
        }
    }

    /// <summary>The address of both ends. The kernel resolves no neighbors here.</summary>
    public static MacAddress Mac => new(0x01_4255_484E_02);

    public string Name => tap.Name;

    /// <summary>One for each worker.</summary>
    public IReadOnlyList<WorkerPort> Ports { get; }

    /// <summary>Routes the addresses' packets to the router, but for those to the prefixes of the machine's other links.</summary>
    public void Share(IReadOnlyList<IpAddress> addresses, IReadOnlyList<IpPrefix> otherLinks)
    {
        // The kernel drops these routes if somebody sets the interface down.
        foreach (var v4 in addresses.Select(address => address.IsV4).Distinct())
        {
            routing.AddDefaultRoute(index, v4);
        }

        if (!addresses.SequenceEqual(shared) || !otherLinks.SequenceEqual(excepted))
        {
            foreach (var address in shared.Union(addresses))
            {
                routing.RemoveRules(address);
            }

            shared = addresses;
            excepted = otherLinks;
        }

        // Network managers delete rules that they do not know.
        foreach (var address in addresses)
        {
            routing.AddRules(address, index, otherLinks);
        }
    }

    /// <summary>The workers must have let go of it.</summary>
    public void Dispose()
    {
        foreach (var address in shared)
        {
            routing.RemoveRules(address);
        }

        routing.Dispose();
        tap.Dispose();
    }

    // Gives the interface its MAC address, no ARP and no link-local address, sets it up, and returns its index.
    private static int SetUp(string name)
    {
        const int GetLink = 18, SetLink = 19;
        const int Address = 1, InterfaceName = 3, FamilySettings = 26, Inet6 = 10, AddressGeneration = 8, None = 1;
        const int Up = 0x1, NoArp = 0x80;
        using var socket = new NetlinkSocket(NetlinkSocket.Routing);
        var mac = new byte[6];
        Mac.Write(mac);
        Set(NoArp, Attribute(Address, mac));
        if (System.Net.Sockets.Socket.OSSupportsIPv6)
        {
            Set(0, Nested(FamilySettings, Nested(Inet6, Attribute(AddressGeneration, [None]))));
        }

        Set(Up, []);
        var link = socket.Ask(Message(GetLink, Request | WantsAck, Header(0), Attribute(InterfaceName, name)), $"finding {name}")[0];
        return BitConverter.ToInt32(link, 4);

        void Set(int flags, byte[] attribute)
        {
            var request = Message(SetLink, Request | WantsAck, Header(flags), Attribute(InterfaceName, name), attribute);
            socket.Ask(request, $"setting up {name}");
        }

        // struct ifinfomsg: its last two words are flags, and the mask of those to change.
        static byte[] Header(int flags) => [.. new byte[8], .. BitConverter.GetBytes(flags), .. BitConverter.GetBytes(flags)];
    }
}
