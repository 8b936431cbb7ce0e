using NHubRouter.Testbeds;

namespace NHubRouter.Vm;

/// <summary>The guest's pairs of emulated network cards, which scripts/test-vm.sh cables back to back.</summary>
internal static class Cable
{
    /// <summary>Gives one card of a pair to the router as its first port, and the other to the first host.</summary>
    public static void Plug(OneRouter net, string driver)
    {
        var number = driver == "virtio_net" ? 1 : 2;
        Move($"02:00:00:00:0{number}:01", net.Router, net.PortA);
        Move($"02:00:00:00:0{number}:02", net.A, "eth0");
        Assert.Contains($"driver: {driver}", net.Router.Run($"ethtool -i {net.PortA}"), StringComparison.Ordinal);
        if (driver == "e1000e")
        {
            // qemu's model of this card damages the frames that it segments: IPv6 ones arrive with another source.
            net.Router.Run($"ethtool -K {net.PortA} tso off");
            net.A.Run("ethtool -K eth0 tso off");
        }

        net.A.Configure("eth0");
    }

    // The kernel takes a card back a moment after the namespace of the test before has gone.
    private static void Move(string mac, Node node, string name)
    {
        var find = $"grep -l {mac} /sys/class/net/*/address | cut -d / -f 5";
        Shell.Until(() => Shell.Run(find) != "");
        Shell.Run($"ip link set {Shell.Run(find).Trim()} netns {node.Namespace} name {name} up");
    }
}
