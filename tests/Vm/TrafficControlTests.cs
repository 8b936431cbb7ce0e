using System.Globalization;
using System.Text.RegularExpressions;
using NHubRouter.Testbeds;

namespace NHubRouter.Vm;

/// <summary>netem on a running port, as labs use it.</summary>
public sealed class TrafficControlTests
{
    [Theory]
    [InlineData(null, "auto")]
    [InlineData(null, "xdp")]
    [InlineData("virtio_net", "auto")]
    public void Delay_and_loss_hold_while_netem_is_there(string? driver, string io)
    {
        using var net = new OneRouter(io, isWired: driver is null);
        if (driver is not null)
        {
            Cable.Plug(net, driver);
        }

        net.Start();
        net.Router.Run($"tc qdisc add dev {net.PortA} root netem delay 200ms");
        Shell.Until(() => LeastRoundTrip(net) >= 200);

        net.Router.Run($"tc qdisc replace dev {net.PortA} root netem delay 0ms loss 30%");
        using (var load = new UdpLoad(net.B, net.A, flows: 4, rate: 200e3, payload: 100))
        {
            Shell.Until(() => load.Measure(2).Share is > 0.6 and < 0.8);
            net.Router.Run($"tc qdisc del dev {net.PortA} root");
            Shell.Until(() => load.Measure(1).Lost == 0);
        }

        Shell.Until(() => LeastRoundTrip(net) < 200);
    }

    private static double LeastRoundTrip(OneRouter net)
    {
        var report = net.B.Run($"ping -q -c 3 -i 0.2 {net.A.Address()}");
        return double.Parse(Regex.Match(report, @"mdev = ([\d.]+)/").Groups[1].Value, CultureInfo.InvariantCulture);
    }
}
