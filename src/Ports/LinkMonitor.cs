using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.Netlink;
using NHubRouter.Wire;
using static NHubRouter.Ports.Netlink.NetlinkMessages;

namespace NHubRouter.Ports;

/// <summary>Lists the interfaces of our network namespace, and tells when they or the routing rules may have changed.</summary>
public sealed class LinkMonitor : IDisposable
{
    private const int GetLinks = 18, GetAddresses = 22, GetDisciplines = 38, GetNamespaces = 90;
    private const uint LinkGroup = 0x1, TrafficControlGroup = 0x8, V4AddressGroup = 0x10, V6AddressGroup = 0x100;
    private const uint V4RuleGroup = 0x80, V6RuleGroup = 0x4_0000, NamespaceGroup = 0x800_0000;
    private const uint Groups =
        LinkGroup | TrafficControlGroup | V4AddressGroup | V6AddressGroup | V4RuleGroup | V6RuleGroup | NamespaceGroup;

    // The sizes of struct ifinfomsg, ifaddrmsg, tcmsg and rtgenmsg. The first three have the interface's index in the same place.
    private const int LinkHeader = 16, AddressHeader = 8, DisciplineHeader = 20, NamespaceHeader = 4;
    private const int IndexField = 4;

    // Attributes of a link.
    private const int Mac = 1, Name = 3, Mtu = 4, Parent = 5, Master = 10, OperationalState = 16, Info = 18;
    private const int DumpFilter = 29, ParentNamespace = 37, TargetNamespace = 46, Properties = 52, AlternativeName = 53;
    private const int KindInInfo = 1;

    // Only a request with a filter makes the kernel find room for its longest message; without one the list may end early.
    private static readonly byte[] WithoutStatistics = Attribute(DumpFilter, 8);

    private readonly NetlinkSocket notifications = new(NetlinkSocket.Routing, Groups);
    private readonly NetlinkSocket requests = new(NetlinkSocket.Routing);
    private readonly XdpFeatureMonitor xdpFeatures = new();

    /// <summary>One is readable when there has been a change since the last <see cref="HasChanged"/> or <see cref="Read"/>.</summary>
    public int[] Descriptors => [notifications.Descriptor.Number, xdpFeatures.Descriptor];

    public bool HasChanged() => notifications.Drain() || xdpFeatures.HasChanged();

    public IReadOnlyList<KernelLink> Read()
    {
        notifications.Drain();
        var features = xdpFeatures.Read();
        var addresses = List(GetAddresses, AddressHeader, "listing addresses").ToLookup(IndexOf, ReadAddress);
        var disciplines = List(GetDisciplines, DisciplineHeader, "listing queueing disciplines").ToLookup(IndexOf, ReadAddedDiscipline);
        var links = List(GetLinks, LinkHeader, "listing interfaces", WithoutStatistics);
        var names = links.DistinctBy(IndexOf).ToDictionary(IndexOf, link => TextIn(AttributeOf(link, Name)) ?? "");

        // A VRF only chooses the kernel's routing table, and leaves its members their frames.
        var vrfs = links.Where(link => KindOf(link) == "vrf").Select(IndexOf).ToHashSet();
        var masters = links.Select(link => NumberIn(AttributeOf(link, Master))).ToHashSet();
        var localChildren = links.Where(link => AttributeOf(link, ParentNamespace).IsEmpty);
        var childKinds = localChildren.Concat(ListMovedChildren()).ToLookup(link => NumberIn(AttributeOf(link, Parent)), KindOf);
        return [.. links.Select(Describe)];

        KernelLink Describe(byte[] link)
        {
            const int TypeField = 2, FlagsField = 8;
            const int EthernetType = 1, Up = 0x1, Loopback = 0x8, LowerUp = 0x1_0000;
            const byte Testing = 4, Dormant = 5;
            var index = IndexOf(link);
            var flags = BitConverter.ToInt32(link, FlagsField);
            var mac = AttributeOf(link, Mac);
            var master = NumberIn(AttributeOf(link, Master));
            var own = addresses[index].OfType<IpPrefix>().ToList();
            var added = disciplines[index].OfType<string>().ToList();
            return new(index, names[index], mac.Length == 6 ? MacAddress.Read(mac) : default, NumberIn(AttributeOf(link, Mtu)))
            {
                AlternativeNames = FindTexts(AttributeOf(link, Properties), AlternativeName),
                IsEthernet = BitConverter.ToUInt16(link, TypeField) == EthernetType,
                IsLoopback = (flags & Loopback) != 0,
                IsEnabled = (flags & Up) != 0,
                HasCarrier = (flags & LowerUp) != 0 && AttributeOf(link, OperationalState) is not [Testing or Dormant],
                Kind = KindOf(link),
                Master = vrfs.Contains(master) ? null : names.GetValueOrDefault(master),
                HasMembers = masters.Contains(index),
                ChildKinds = [.. childKinds[index].OfType<string>()],
                QueueingDiscipline = added.Find(kind => kind is not ("ingress" or "noqueue")),
                HasIngressFilters = added.Exists(kind => kind is "ingress" or "clsact"),
                XdpFeatures = features.GetValueOrDefault(index),
                Addresses = own.FindAll(prefix => !prefix.Address.IsLinkLocal),
                LinkLocals = [.. own.Select(prefix => prefix.Address).Where(address => address.IsLinkLocal)],
            };
        }
    }

    public void Dispose()
    {
        notifications.Dispose();
        requests.Dispose();
        xdpFeatures.Dispose();
    }

    private static int IndexOf(byte[] body) => BitConverter.ToInt32(body, IndexField);

    private static ReadOnlySpan<byte> AttributeOf(byte[] link, int type) => Find(link.AsSpan(LinkHeader), type);

    private static string? KindOf(byte[] link) => TextIn(Find(AttributeOf(link, Info), KindInInfo));

    private static IpPrefix? ReadAddress(byte[] body)
    {
        const int LengthField = 1, FlagsField = 2, IsDuplicate = 0x08;
        const int PeerAddress = 1, LocalAddress = 2;
        var attributes = body.AsSpan(AddressHeader);
        var bytes = Find(attributes, LocalAddress) is { IsEmpty: false } local ? local : Find(attributes, PeerAddress);
        if (bytes.Length is not (4 or 16) || (body[FlagsField] & IsDuplicate) != 0)
        {
            return null;
        }

        return new(bytes.Length == 4 ? IpAddress.ReadV4(bytes) : IpAddress.ReadV6(bytes), body[LengthField]);
    }

    // The disciplines that the kernel puts there by itself have no handle.
    private static string? ReadAddedDiscipline(byte[] body)
    {
        const int HandleField = 8, Kind = 1;
        return BitConverter.ToInt32(body, HandleField) == 0 ? null : TextIn(Find(body.AsSpan(DisciplineHeader), Kind));
    }

    private List<byte[]> List(int request, int headerSize, string action, params byte[][] attributes) =>
        requests.Ask(Message(request, Request | Dump, [new byte[headerSize], .. attributes]), action);

    // An ipvlan or a VLAN shares its parent's MAC address, so a port has to know of one even in another namespace. A namespace
    // has a number in ours if an interface was moved there or a veth leads there. Any other cannot be looked into.
    private List<byte[]> ListMovedChildren()
    {
        const int NamespaceId = 1;
        List<byte[]> found = [];
        foreach (var peer in List(GetNamespaces, NamespaceHeader, "listing namespaces"))
        {
            var target = Attribute(TargetNamespace, NumberIn(Find(peer.AsSpan(NamespaceHeader), NamespaceId)));
            try
            {
                var links = List(GetLinks, LinkHeader, "listing a namespace's interfaces", target, WithoutStatistics);
                var moved = links.Where(link => !AttributeOf(link, ParentNamespace).IsEmpty);
                found.AddRange(moved.Where(link => KindOf(link) is "ipvlan" or "ipvtap" or "vlan"));
            }
            catch (KernelException)
            {
                // The namespace has gone, or is not ours to look into.
            }
        }

        return found;
    }
}
