using System.Text.RegularExpressions;

namespace NHubRouter.Engines;

/// <summary>Measures labs with delay and loss against what their files say. These need an idle machine.</summary>
public sealed class DistanceTests(ITestOutputHelper output) : IDisposable
{
    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void In_a_Zoo_network_a_round_trip_is_the_sum_of_its_links_delays()
    {
        var nodes = nhub.Json("lab", "up", TestFiles.Dataset("zoo/Abilene.graphml"))["nodes"]!.AsArray();
        var links = nhub.Json("inspect", TestFiles.Dataset("zoo/Abilene.graphml"))["links"]!.AsArray();
        var hosts = nodes.Where(node => (string)node!["kind"]! == "host").ToList();
        foreach (var host in hosts.Skip(1))
        {
            var (near, far) = ((string)hosts[0]!["hostName"]!, (string)host!["hostName"]!);
            var (least, most) = Delays(near, far);
            var (leastBack, mostBack) = Delays(far, near);
            var ping = nhub.Run("lab", "exec", near, "--", "ping", "-c", "9", "-i", "0.1", far);
            var median = Regex.Matches(ping, @"time=([\d.]+)").Select(time => double.Parse(time.Groups[1].Value, provider: null)).Order().ElementAt(4);
            var expected = Math.Clamp(median, least + leastBack, most + mostBack);
            output.WriteLine($"{far}: {median:0.00} ms, where the links add {least + leastBack:0.00} to {most + mostBack:0.00}");
            Assert.InRange(Math.Abs(median - expected), 0, Math.Max(1, 0.05 * expected));
        }

        // Of the equal paths that a packet may take, the quickest and the slowest.
        (double Least, double Most) Delays(string from, string to)
        {
            var hops = nhub.Json("trace", from, to)["links"]!.AsArray().Select(hop => (From: (string)hop!["from"]!, To: (string)hop["to"]!)).ToList();
            var sums = Sums(hops.First(hop => !hops.Exists(other => other.To == hop.From)).From).ToList();
            return (sums.Min(), sums.Max());

            IEnumerable<double> Sums(string router) => hops.Where(hop => hop.From == router)
                .SelectMany(hop => Sums(hop.To).Select(rest => rest + DelayOf(hop.From, hop.To)))
                .DefaultIfEmpty(0);
        }

        double DelayOf(string from, string to) =>
            (double)links.Single(link => new[] { from, to }.ToHashSet().SetEquals([(string)link!["source"]!, (string)link["destination"]!]))!["delayMs"]!;
    }

    [Fact]
    public void A_loss_of_one_percent_loses_one_percent()
    {
        const string Lab = "nodes: [A, B]\nlinks: [{between: [A, B], delay: 5ms, loss: 1%}]\ndemands: [{from: A, to: B, rate: 16Mbit/s}]";
        nhub.Run("lab", "up", nhub.Write("lossy.yaml", Lab));
        var total = nhub.Json("lab", "traffic", "--size", "200", "--warm-up", "1s", "--duration", "6s")["total"]!;
        output.WriteLine($"{(double)total["loss"]!:P3} of {total["sent"]} packets were lost");
        Assert.InRange((double)total["loss"]!, 0.008, 0.012);
    }

    [Fact]
    public void One_cubic_stream_fills_a_link_of_40_Mbit_with_a_round_trip_of_60_ms()
    {
        const double MostPayload = 40e6 * 1428 / 1514;
        nhub.Run("lab", "up", nhub.Write("long.yaml", "nodes: [A, B]\nlinks: [{between: [A, B], capacity: 40Mbit/s, delay: 30ms}]"));
        nhub.Run("lab", "exec", "B-host", "--", "iperf3", "--server", "--one-off", "--daemon");
        Shell.Until(() => nhub.Run("lab", "exec", "B-host", "--", "ss", "-Hltn").Length > 0);
        var report = nhub.Run("lab", "exec", "A-host", "--", "iperf3", "-c", "b-host", "-C", "cubic", "--omit", "3", "--time", "15", "--json");
        var rate = (double)JsonNode.Parse(report)!["end"]!["sum_received"]!["bits_per_second"]!;
        output.WriteLine($"{rate / 1e6:0.0} Mbit/s of payload, {rate / MostPayload:P1} of what the link carries");
        Assert.InRange(rate / MostPayload, 0.9, 1.01);
    }

    [Fact]
    public void With_delays_45_routers_start_within_20_s()
    {
        var seconds = (double)nhub.Json("lab", "up", TestFiles.Dataset("backbones/Palmetto.graph"))["seconds"]!;
        output.WriteLine($"up after {seconds:0.0} s");
        Assert.InRange(seconds, 0, 20);
    }
}
