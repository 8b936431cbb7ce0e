using NHubRouter.Lab.Plans;

namespace NHubRouter.Lab.Namespaces;

/// <summary>The commands of tc with which Linux nodes shape and impair what they send.</summary>
internal static class Netem
{
    private const int SmallestFrame = 64;
    private const int LeastLimit = 1000;
    private const int MostLimit = 100_000;

    /// <summary>Tries it in a namespace that goes at once.</summary>
    public static async Task<bool> IsAvailableAsync()
    {
        string[] asRoot = Machine.IsPrivileged ? [] : ["--user", "--map-root-user"];
        string[] probe = [Machine.Require("unshare", "util-linux"), .. asRoot, "--net", "tc", "qdisc", "add", "dev", "lo", "root", "netem"];
        try
        {
            await Machine.RunAsync(probe, CancellationToken.None);
            return true;
        }
        catch (LabException)
        {
            return false;
        }
    }

    public static string Lack(IEnumerable<PlannedNode> nodes)
    {
        var names = string.Join(", ", nodes.Select(node => InputText.Quote(node.Name)));
        return $"this kernel has no netem (sch_netem), so what {names} send gets no delay, jitter or loss; what nhubd sends to them does";
    }

    public static IEnumerable<string> Shaping(PlannedPort port) => port.Shape ? [$"qdisc add dev {port.Name} root {Bucket(port)}"] : [];

    /// <summary>A queue with no room, which every kernel has. It replaces whatever the port has.</summary>
    public static string Cutting(PlannedPort port) => $"qdisc replace dev {port.Name} root handle 3: pfifo limit 0";

    public static string Clearing(PlannedPort port) => $"qdisc delete dev {port.Name} root";

    /// <summary>Replaces whatever the port has.</summary>
    public static IEnumerable<string> Impairing(PlannedPort port)
    {
        var (delay, jitter, loss) = port.Quality;
        var inFlight = (port.Shape ? port.Capacity : null) / 8 / SmallestFrame * (delay + jitter).TotalSeconds;
        var limit = Math.Min(LeastLimit + inFlight ?? MostLimit, MostLimit);

        // Only with a rate does netem keep the order under jitter.
        yield return $"qdisc replace dev {port.Name} root handle 1: netem limit {limit:0} "
            + $"delay {delay.TotalMicroseconds:0}us {jitter.TotalMicroseconds:0}us loss {100 * loss:0.######}% rate 100gbit";
        if (port.Shape)
        {
            yield return $"qdisc replace dev {port.Name} parent 1:1 handle 2: {Bucket(port)}";
        }
    }

    private static string Bucket(PlannedPort port)
    {
        var bytesIn5Ms = port.Capacity!.Value / 8 / 200;
        var burst = Math.Clamp(bytesIn5Ms, 2 * port.Mtu, 1 << 24);
        return $"tbf rate {port.Capacity:0}bit burst {burst:0} latency 30ms";
    }
}
