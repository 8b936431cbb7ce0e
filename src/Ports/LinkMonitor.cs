using System.Text;
using NHubRouter.Ports.Netlink;
using NHubRouter.Wire;
using static NHubRouter.Ports.Netlink.NetlinkSocket;

namespace NHubRouter.Ports;

/// <summary>Lists the interfaces of our network namespace, and tells when they may have changed.</summary>
public sealed class LinkMonitor : IDisposable
{
    private const int GetLinks = 18, GetAddresses = 22;
    private const uint LinkAndAddressGroups = 0x111;
    private const int LinkHeader = 16, AddressHeader = 8;

    private readonly NetlinkSocket notifications = new(Route, LinkAndAddressGroups);
    private readonly NetlinkSocket requests = new(Route);

    /// <summary>Readable when there has been a change since the last <see cref="HasChanged"/> or <see cref="Read"/>.</summary>
    public int Descriptor => notifications.Descriptor.Number;

    public bool HasChanged() => notifications.Drain();

    public IReadOnlyList<KernelLink> Read()
    {
        notifications.Drain();
        var addresses = requests.Ask(Message(GetAddresses, Request | Dump, new byte[AddressHeader]), "listing addresses")
            .ToLookup(body => BitConverter.ToInt32(body, 4), ReadAddress);
        return [.. requests.Ask(Message(GetLinks, Request | Dump, new byte[LinkHeader]), "listing interfaces").Select(body => ReadLink(body, addresses))];
    }

    public void Dispose()
    {
        notifications.Dispose();
        requests.Dispose();
    }

    private static KernelLink ReadLink(byte[] body, ILookup<int, IpPrefix?> addresses)
    {
        const int Mac = 1, Name = 3, Mtu = 4, Discipline = 6, Info = 18, Kind = 1, Up = 1, LowerUp = 0x1_0000;
        var attributes = body.AsSpan(LinkHeader);
        var (index, flags) = (BitConverter.ToInt32(body, 4), BitConverter.ToInt32(body, 8));
        var mac = Find(attributes, Mac);
        return new(index, Text(Find(attributes, Name)) ?? "", mac.Length == 6 ? MacAddress.Read(mac) : default, BitConverter.ToInt32(Find(attributes, Mtu)))
        {
            IsEthernet = BitConverter.ToUInt16(body, 2) == 1,
            IsEnabled = (flags & Up) != 0,
            HasCarrier = (flags & LowerUp) != 0,
            Kind = Text(Find(Find(attributes, Info), Kind)),
            QueueingDiscipline = Text(Find(attributes, Discipline)),
            Addresses = [.. addresses[index].OfType<IpPrefix>().Where(prefix => !prefix.Address.IsLinkLocal)],
        };
    }

    private static IpPrefix? ReadAddress(byte[] body)
    {
        const int Address = 1, Local = 2;
        var attributes = body.AsSpan(AddressHeader);
        var bytes = Find(attributes, Local) is { IsEmpty: false } local ? local : Find(attributes, Address);
        return bytes.Length switch { 4 => new(IpAddress.ReadV4(bytes), body[1]), 16 => new(IpAddress.ReadV6(bytes), body[1]), _ => null };
    }

    private static string? Text(ReadOnlySpan<byte> value) => value.IsEmpty ? null : Encoding.UTF8.GetString(value.TrimEnd((byte)0));
}
