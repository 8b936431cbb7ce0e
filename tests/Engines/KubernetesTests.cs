using System.Diagnostics;

namespace NHubRouter.Engines;

public sealed class KubernetesTests(ITestOutputHelper output) : IDisposable
{
    private readonly Cluster cluster = new();
    private readonly Nhub nhub = new();
    private string space = "";

    private string Kubectl => $"kubectl --namespace {space}";

    public void Dispose()
    {
        cluster.Dispose();
        nhub.Dispose();
    }

    [Fact]
    public void Abilene_on_two_machines_carries_its_overload_and_a_pod_that_moves_gets_its_links_back()
    {
        Apply(Nhub.Shipped("abilene.yaml"), "--scale", "0.25");
        Assert.Equal(["machine1", "machine2"], MachinesOf("app.kubernetes.io/name=nhubrouter").Distinct().Order());
        WaitForLinks("seattle", 28);
        Assert.Equal(220, (int)Ask("lab ping")["answered"]!);

        // Shortest paths would deliver two thirds.
        var run = Ask("lab traffic --warm-up 12s --duration 5s");
        var (delivered, busiest) = ((double)run["total"]!["delivered"]!, (double)run["busiestLink"]!["utilization"]!);
        output.WriteLine($"{delivered:P2} delivered, with the busiest link at {busiest:P1}");
        Assert.InRange(delivered, 0.99, 1);
        Assert.InRange(busiest, 0.7, 0.9);
        Shell.Until(() => Ask("watch sunnyvale")["flows"]!.AsArray().Any(flow => flow!["hubs"]!.AsArray().Count == 1));

        var mapAddress = cluster.Run($"{Kubectl} get endpointslices -l kubernetes.io/service-name=map -o jsonpath='{{..addresses[0]}}'");
        Assert.Equal(28, cluster.Json($"curl -fs --noproxy '*' http://{mapAddress}:8080/state")["links"]!.AsArray().Count);
        string[] containers = ["node", "links", "map"];
        var capabilities = containers.Select(name => cluster.Run($"{Kubectl} exec deploy/seattle -c {name} -- grep CapEff /proc/1/status"));
        Assert.Equal([0x3000, 0x1000, 0], capabilities.Select(line => Convert.ToInt64(line.Split('\t')[1].Trim(), 16)));

        var before = MachinesOf("nhubrouter/node=denver").Single();
        var clock = Stopwatch.StartNew();
        cluster.Run($"kubectl cordon {before}; {Kubectl} delete pod -l nhubrouter/node=denver; {Kubectl} rollout status deploy/denver");
        Assert.NotEqual(before, MachinesOf("nhubrouter/node=denver").Single());
        WaitForLinks("denver", 28);
        cluster.Run($"{Kubectl} exec deploy/seattle-host -c node -- ping -c 1 -w 30 denver-host");
        output.WriteLine($"Denver's pod had its links back on the other machine {clock.Elapsed.TotalSeconds:0} s after it was deleted");
    }

    [Fact]
    public void Names_stay_text_through_Kubernetes()
    {
        Apply(nhub.Write("odd.yaml", OddNames.Lab));
        WaitForLinks("no", 2 * (OddNames.All.Length - 1));
        Assert.Equivalent(OddNames.All, Ask("show links no")["nodes"]!.AsArray().Select(node => (string)node!["name"]!), strict: true);
    }

    private void Apply(params string[] arguments)
    {
        space = (string)nhub.Json(["lab", "export", "kubernetes", .. arguments, "-o", "manifests"])["namespace"]!;
        cluster.Run($"kubectl apply --validate=strict --warnings-as-errors -f {nhub.PathOf("manifests")}");
        Shell.Until(() => cluster.Try($"{Kubectl} wait --for=condition=Available deployments --all --timeout=5s").Status == 0, 300);
    }

    private JsonNode Ask(string command) => cluster.Json($"nhub {command} --kubernetes {space} --json");

    private void WaitForLinks(string router, int count) => Shell.Until(
        () => Ask($"show links {router}")["links"]!.AsArray().Count(link => link!["ospfVersions"]!.AsArray().Count == 2) == count, 120);

    private string[] MachinesOf(string label) => cluster.Run($"{Kubectl} get pods -l {label} -o jsonpath='{{..nodeName}}'").Split(' ');
}
