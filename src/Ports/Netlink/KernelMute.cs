using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.Netlink;

/// <summary>
/// Keeps the kernel's own IP stack from hearing or speaking on an interface. The interface keeps its addresses and settings, and
/// its VLANs, its other children and protocols such as LLDP go on working.
/// </summary>
internal static class KernelMute
{
    // Hooks, by family.
    private const int Prerouting = 0, Input = 1, Output = 3;
    private const int ArpInput = 0, ArpOutput = 1;
    private const int DeviceIngress = 0;

    /// <summary>The tables last only as long as the process that made them, so they show that a router has the interface.</summary>
    public static bool IsMuted(KernelLink link) => FirewallTable.IsOwned(FirewallFamily.Inet, TableName(link));

    /// <summary>Drops the kernel's IP and ARP packets on the interface, until the result is disposed.</summary>
    public static IDisposable WithFirewall(KernelLink link)
    {
        // With br_netfilter loaded, what a bridge only passes between its members meets the prerouting hook too.
        var inputHook = link.Kind == "bridge" ? Input : Prerouting;
        return FirewallTable.Install(
            DropBothWays(FirewallFamily.Inet, link, inputHook, Output),
            DropBothWays(FirewallFamily.Arp, link, ArpInput, ArpOutput));
    }

    /// <summary>Drops untagged IP and MPLS frames to the interface's address once our sockets have seen them, which is cheapest.</summary>
    public static IDisposable DropOnArrival(KernelLink link)
    {
        const byte ToThisHost = 0;
        var table = new FirewallTable(FirewallFamily.Device, TableName(link));
        table.AddChain("in", DeviceIngress, link.Name);
        foreach (var type in new[] { Ethernet.Ipv4, Ethernet.Ipv6, Ethernet.Mpls })
        {
            var hasType = FirewallTable.FrameHas(Ethernet.TypeField, [(byte)(type >> 8), (byte)type]);
            table.AddDrop("in", hasType, FirewallTable.MetaIs(FirewallTable.PacketType, [ToThisHost]));
        }

        return FirewallTable.Install(table);
    }

    /// <summary>For kernels without such tables: turns the interface's IPv6 off until the result is disposed. Null if it cannot.</summary>
    public static IDisposable? WithoutIpv6(KernelLink link)
    {
        // Turning it off deletes the kernel's addresses, which would not come back.
        if (link.Addresses.Any(address => !address.IsV4))
        {
            return null;
        }

        return TrySwapIpv6Switch(link.Index, "1") is { } before ? new Ipv6Restorer(link.Index, before) : null;
    }

    private static string TableName(KernelLink link) => $"nhubd-{link.Index}";

    private static FirewallTable DropBothWays(FirewallFamily family, KernelLink link, int inputHook, int outputHook)
    {
        var index = BitConverter.GetBytes(link.Index);
        var table = new FirewallTable(family, TableName(link));
        table.AddChain("in", inputHook);
        table.AddDrop("in", FirewallTable.MetaIs(FirewallTable.InputInterface, index));
        table.AddChain("out", outputHook);
        table.AddDrop("out", FirewallTable.MetaIs(FirewallTable.OutputInterface, index));
        return table;
    }

    private static string? TrySwapIpv6Switch(int index, string value)
    {
        var path = $"/proc/sys/net/ipv6/conf/{InterfaceRequest.NameOf(index)}/disable_ipv6";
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

    private sealed class Ipv6Restorer(int index, string value) : IDisposable
    {
        public void Dispose() => TrySwapIpv6Switch(index, value);
    }
}
