using System.Text.Json;

namespace NHubRouter.Testbeds;

/// <summary>An unmodified Linux host, with its default offloads.</summary>
internal sealed class Host(Testbed bed, int number) : Node(bed, $"h{number}")
{
    private int iperfPort = 5200;

    public Port Gateway { get; } = new($"lan{number}", $"fd00:2:{number}::1/64", $"198.19.{100 + number}.1/24", new(), IsEdge: true);

    public string Address(bool v4 = false) => v4 ? $"198.19.{100 + number}.2" : $"fd00:2:{number}::2";

    public void Configure(string device) => Run(
        $"ip link set {device} up && ip address add {Address()}/64 dev {device} && ip address add {Address(true)}/24 dev {device}"
        + $" && ip route add default via {Gateway.Address(false)} && ip route add default via {Gateway.Address(true)}");

    public void AwaitPath(Host other, double seconds = 30) => Shell.Until(() => Pings(other.Address()) && Pings(other.Address(true)), seconds);

    /// <summary>The bits a second that iperf3's receiver counted.</summary>
    public double Iperf(Host to, string options, bool v4 = false, string serverOptions = "")
    {
        var port = ++to.iperfPort;
        to.Start($"iperf3 --server --one-off --forceflush --port {port} {serverOptions}", "iperf3.log");
        Shell.Until(() => to.Read("iperf3.log").Contains($"listening on {port}", StringComparison.Ordinal));
        using var report = JsonDocument.Parse(Run($"iperf3 --json --connect-timeout 5000 --port {port} --client {to.Address(v4)} {options}"));
        return report.RootElement.TryGetProperty("error", out var error)
            ? throw new IOException($"iperf3: {error}")
            : report.RootElement.GetProperty("end").GetProperty("sum_received").GetProperty("bits_per_second").GetDouble();
    }
}
