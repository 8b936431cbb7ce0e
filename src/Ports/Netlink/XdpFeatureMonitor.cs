using NHubRouter.Ports.Kernel;
using static NHubRouter.Ports.Netlink.NetlinkMessages;

namespace NHubRouter.Ports.Netlink;

/// <summary>Reads what the drivers can do for XDP, from generic netlink's netdev family. Before Linux 6.3 it finds nothing.</summary>
internal sealed class XdpFeatureMonitor : IDisposable
{
    // struct genlmsghdr: a command, a version and padding.
    private const int GenericHeader = 4;

    private readonly NetlinkSocket notifications = new(NetlinkSocket.Generic);
    private readonly NetlinkSocket requests = new(NetlinkSocket.Generic);
    private readonly int? family;

    public XdpFeatureMonitor()
    {
        const int Controller = 16, GetFamily = 3;
        const int FamilyId = 1, FamilyName = 2, Groups = 7, FirstGroup = 1, GroupId = 2;
        try
        {
            var request = Message(Controller, Request | WantsAck, Command(GetFamily), Attribute(FamilyName, "netdev"));
            var attributes = requests.Ask(request, "finding the netdev family").Single().AsSpan(GenericHeader);

            // The first group is "mgmt", which tells of changed features.
            notifications.Join(NumberIn(Find(Find(Find(attributes, Groups), FirstGroup), GroupId)));
            family = BitConverter.ToUInt16(Find(attributes, FamilyId));
        }
        catch (KernelException)
        {
            family = null;
        }
    }

    /// <summary>Readable when there has been a change since the last <see cref="HasChanged"/> or <see cref="Read"/>.</summary>
    public int Descriptor => notifications.Descriptor.Number;

    public bool HasChanged() => notifications.Drain();

    /// <summary>By the interfaces' indexes.</summary>
    public Dictionary<int, XdpFeatures> Read()
    {
        const int GetDevices = 1, Index = 1, Features = 3;
        notifications.Drain();
        Dictionary<int, XdpFeatures> found = [];
        var devices = family is { } id ? requests.Ask(Message(id, Request | Dump, Command(GetDevices)), "listing XDP features") : [];
        foreach (var device in devices)
        {
            var attributes = device.AsSpan(GenericHeader);
            found[NumberIn(Find(attributes, Index))] = (XdpFeatures)NumberIn(Find(attributes, Features));
        }

        return found;
    }

    public void Dispose()
    {
        notifications.Dispose();
        requests.Dispose();
    }

    private static byte[] Command(byte command) => [command, 1, 0, 0];
}
