using System.Diagnostics;
using System.Globalization;
using NHubRouter.Testbeds;

namespace NHubRouter.Forwarding;

/// <summary>What one burst gave, in frames a second.</summary>
internal sealed record Burst(double Sent, double Delivered);

/// <summary>A sender, a router and a receiver in a row. The sender has core 0, and whoever routes has core 1.</summary>
internal sealed class Rig : IDisposable
{
    public const string InMac = "02:00:00:00:01:01", OutMac = "02:00:00:00:02:01", SenderMac = "02:00:00:00:01:02", ReceiverMac = "02:00:00:00:02:02";

    private readonly Testbed bed = new();

    public Rig()
    {
        Router = (Nhubd)bed.Add("nhubd");
        (Sender, Receiver) = (bed.AddHost(Router), bed.AddHost(Router));
        Router.Run($"ip link set {In} address {InMac} && ip link set {Out} address {OutMac}");
        Prepare(Sender, SenderMac, InMac);
        Prepare(Receiver, ReceiverMac, OutMac);
        ReceiveOnRouterCore(In);
        ReceiveOnRouterCore(Out);
        SetOffloads(false);
    }

    public Nhubd Router { get; }

    public Host Sender { get; }

    public Host Receiver { get; }

    public string In => Sender.Gateway.Name;

    public string Out => Receiver.Gateway.Name;

    /// <summary>Sends for a time, as fast as it can or at a rate, and counts at the receiver's interface.</summary>
    public Burst Blast(IReadOnlyList<byte[]> packets, double seconds, double rate = double.PositiveInfinity, double warmUp = 0.05) => Sender.Inside(() =>
    {
        using var sink = XdpPrograms.Sink(Receiver, "eth0");
        using var generator = new Generator("eth0", InMac, packets);
        generator.Run(warmUp, rate);
        var before = Settled();
        var watch = Stopwatch.StartNew();
        var sent = generator.Run(seconds, rate);
        var elapsed = watch.Elapsed.TotalSeconds;
        return new Burst(sent / elapsed, (Settled() - before) / elapsed);
    });

    /// <summary>TCP's bits a second. The receiver shares the sender's core, so the router still has its own.</summary>
    public double Tcp(bool offloads)
    {
        SetOffloads(offloads);
        var rate = Sender.Iperf(Receiver, "--time 1 --affinity 0,0");
        SetOffloads(false);
        return rate;
    }

    /// <summary>The median round trip of pings, in microseconds, while frames flow at a rate.</summary>
    public double Delay(IReadOnlyList<byte[]> packets, double rate)
    {
        var load = Task.Run(() => Blast(packets, 0.9, rate));
        var times = Sender.Run($"sleep 0.3; taskset -c 0 ping -n -c 100 -i 0.004 {Receiver.Address()}").Split("time=")[1..]
            .Select(rest => double.Parse(rest[..rest.IndexOf(' ', StringComparison.Ordinal)], CultureInfo.InvariantCulture) * 1000).ToList();
        load.Wait();
        return Results.Median(times);
    }

    /// <summary>The highest rate at which no frame is lost, by halving (RFC 2544, section 26.1), in short trials.</summary>
    public double LosslessRate(IReadOnlyList<byte[]> packets, double ceiling)
    {
        var (low, high) = (0.0, ceiling);
        for (var trial = 0; trial < 5; trial++)
        {
            var burst = Blast(packets, 0.25, (low + high) / 2);
            (low, high) = burst.Delivered >= burst.Sent ? (burst.Sent, high) : (low, (low + high) / 2);
        }

        return low;
    }

    /// <summary>The most frames a second that are delivered at any of several lower offered rates.</summary>
    public double PeakRate(IReadOnlyList<byte[]> packets, double overloaded)
    {
        double[] factors = [1, 1.15, 1.3, 1.5, 1.8];
        return factors.Max(factor => Blast(packets, 0.25, factor * overloaded).Delivered);
    }

    public void Dispose() => bed.Dispose();

    // Neighbors are fixed, so that a contestant need not resolve them.
    private static void Prepare(Host host, string mac, string gatewayMac) => host.Run(
        $"ip link set eth0 address {mac} && ip neighbor replace {host.Gateway.Address(false)} dev eth0 lladdr {gatewayMac}");

    private static string[] ReceiveThreadsOf(string port) =>
        Shell.Try($"grep -ls '^napi/{port}-' /proc/[0-9]*/comm | cut -d / -f 3").Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    // On veth the receiver's work runs on the sender's core, which flatters a router. With GRO on, and the sender's TSO off, frames
    // go through a queue instead, whose thread can be pinned.
    private void ReceiveOnRouterCore(string port)
    {
        var others = ReceiveThreadsOf(port);
        Router.Run($"ethtool -K {port} gro on && echo 1 > /sys/class/net/{port}/threaded");
        Shell.Run($"taskset --pid --cpu-list 1 {ReceiveThreadsOf(port).Except(others).Single()}");
    }

    private void SetOffloads(bool on)
    {
        foreach (var host in new[] { Sender, Receiver })
        {
            host.Succeeds($"ethtool -K eth0 tx {(on ? "on" : "off")} tso {(on ? "on" : "off")} gso {(on ? "on" : "off")}");
        }
    }

    private long Settled()
    {
        Thread.Sleep(20);
        return Receiver.Inside(() => long.Parse(
            File.ReadLines("/proc/thread-self/net/dev").First(line => line.Contains("eth0:", StringComparison.Ordinal)).Split(' ', StringSplitOptions.RemoveEmptyEntries)[2], CultureInfo.InvariantCulture));
    }
}
