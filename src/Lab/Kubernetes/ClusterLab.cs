using System.Diagnostics;
using NHubRouter.Lab.Containers;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;

namespace NHubRouter.Lab.Kubernetes;

/// <summary>A lab in a Kubernetes namespace. All goes through kubectl, so the cluster's own access rules guard it.</summary>
internal sealed class ClusterLab(string kubectl, string space, LabPlan plan) : ILab
{
    // The time that agents get to read their job and open their sockets, in seconds.
    private const double Preparation = 3;

    private readonly SocketRelays relays = new();

    public LabPlan Plan => plan;

    public static async Task<ClusterLab> FindAsync(string space, CancellationToken cancel)
    {
        var kubectl = Machine.Require("kubectl", "kubernetes-client");
        var field = $"--output=jsonpath={{.binaryData.{StoredPlan.Key}}}";
        string[] query = [kubectl, $"--namespace={space}", "get", "configmap", StoredPlan.ConfigMap, field];
        var text = await Machine.RunAsync(query, cancel, Environment.CurrentDirectory);
        var plan = StoredPlan.Unpack(text)
            ?? throw new LabException($"the namespace {InputText.Quote(space)} holds no lab that this version of nhub can read");
        return new ClusterLab(kubectl, space, plan);
    }

    public string SocketOf(PlannedNode router) => relays.PathOf(router.Index, () => Start(router, "relay", ContainerParts.SocketOf(router)));

    public async Task<IReadOnlyList<EchoResult>> PingAsync(IReadOnlyList<Echo> echoes, CancellationToken cancel)
    {
        var bySource = echoes.Index().GroupBy(echo => echo.Item.Source).ToList();
        var results = new EchoResult[echoes.Count];
        await Task.WhenAll(bySource.Select(async own =>
        {
            await using var agent = new AgentProcess(Start(plan.Nodes[own.Key], "agent"));
            await agent.SendAsync(JobOf(own.Key) with { Ping = [.. own.Select(echo => echo.Item)] });
            foreach (var (echo, result) in own.Zip((await agent.ReadAsync(cancel)).Ping!))
            {
                results[echo.Index] = result;
            }
        }));
        return results;
    }

    /// <summary>Each host's agent plays its own ends of the flows, from a common start, and their counts are added up.</summary>
    public async Task<TrafficResult> PlayAsync(TrafficJob traffic, Func<Tick, Task> onTick, CancellationToken cancel)
    {
        if (traffic.Tcp)
        {
            throw new InputException("in Kubernetes, traffic runs send only UDP");
        }

        var hosts = plan.Hosts.ToList();
        var agents = hosts.ConvertAll(host => new AgentProcess(Start(host, "agent", "--greet")));
        try
        {
            var start = await CommonStartAsync(agents, cancel);
            await Task.WhenAll(agents.Zip(hosts, (agent, host) =>
                agent.SendAsync(JobOf(host.Index) with { Traffic = traffic with { StartAt = start } })));
            while (true)
            {
                var lines = await Task.WhenAll(agents.Select(agent => agent.ReadAsync(cancel)));
                if (lines[0].Tick is not { } tick)
                {
                    return TrafficResult.Sum([.. lines.Select(line => line.Traffic!)]);
                }

                await onTick(new Tick(tick.Second, lines.Sum(line => line.Tick!.Offered), lines.Sum(line => line.Tick!.Arrived)));
            }
        }
        finally
        {
            await Task.WhenAll(agents.Select(agent => agent.DisposeAsync().AsTask()));
        }
    }

    // By the cluster's clocks, from which this machine's may differ.
    private static async Task<double> CommonStartAsync(List<AgentProcess> agents, CancellationToken cancel)
    {
        var offsets = await Task.WhenAll(agents.Select(async agent => (await agent.ReadAsync(cancel)).Clock!.Value - HostSockets.Now));
        return HostSockets.Now + offsets.Max() + Preparation;
    }

    private AgentJob JobOf(int host) => new([new AgentHost(host)]) { LongestDelay = plan.LongestDelay().TotalSeconds };

    private Process Start(PlannedNode node, params string[] labCommand) => Machine.Start(
        [
            kubectl, $"--namespace={space}", "exec", "--stdin", $"--container={PodTemplate.MainContainer}", $"deployment/{node.HostName}",
            "--", "nhub", "lab", .. labCommand,
        ],
        Environment.CurrentDirectory);
}
