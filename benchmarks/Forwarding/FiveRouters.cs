using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using NHubRouter.Testbeds;

namespace NHubRouter.Forwarding;

/// <summary>What is measured along a <see cref="Row"/>.</summary>
internal static class FiveRouters
{
    private const int PacketsPerSecond = 2000, Packets = 2000, Payload = 1000;

    /// <summary>One stream's bits a second, with the hosts' offloads on. Nothing is pinned.</summary>
    public static double Tcp(Row row) => row.A.Iperf(row.B, "--time 1");

    /// <summary>
    /// The processor time that each further router spends on a packet at light load, in microseconds: the cost of a packet across all
    /// five, less that of a packet across only the first, over four.
    /// </summary>
    public static double CostOfHop(Row row) => (CostOfPacket(row, row.B) - CostOfPacket(row, row.NextDoor)) / (row.R.Length - 1);

    // On veth the kernel forwards within the sender's call. To that comes the time of the routers' threads, on the other core.
    private static double CostOfPacket(Row row, Host to)
    {
        var target = new IPEndPoint(IPAddress.Parse(to.Address()), 9);
        using var receiver = to.Inside(() => new Socket(target.AddressFamily, SocketType.Dgram, ProtocolType.Udp));
        receiver.Bind(target);
        return row.A.Inside(() =>
        {
            Generator.KeepToFirstCore();
            using var sender = new Socket(target.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            sender.Connect(target);
            TimeSends(sender, Packets / 10);
            var before = RoutersTime(row);
            var inSends = TimeSends(sender, Packets);
            return (inSends + RoutersTime(row) - before).TotalMicroseconds / Packets;
        });
    }

    private static TimeSpan TimeSends(Socket sender, int count)
    {
        var payload = new byte[Payload];
        var watch = Stopwatch.StartNew();
        var total = TimeSpan.Zero;
        for (var sent = 0; sent < count;)
        {
            var start = watch.Elapsed;
            if (start.TotalSeconds * PacketsPerSecond >= sent)
            {
                sender.Send(payload);
                total += watch.Elapsed - start;
                sent++;
            }
        }

        return total;
    }

    private static TimeSpan RoutersTime(Row row)
    {
        var threads = row.Ours.SelectMany(router => Directory.GetDirectories($"/proc/{router.Process.Id}/task"));
        var nanoseconds = threads.Sum(thread => long.Parse(File.ReadAllText($"{thread}/schedstat").Split(' ')[0], CultureInfo.InvariantCulture));
        return TimeSpan.FromMicroseconds(nanoseconds / 1000.0);
    }
}
