using BenchmarkDotNet.Attributes;

namespace NHubRouter.Micro;

/// <summary>The packet path without I/O, on 200,000 IPv6 or 1,000,000 IPv4 routes. Times are for one packet.</summary>
[MemoryDiagnoser]
public class PipelineBenchmarks
{
    private const int Million = 16 * PipelineRig.PacketsInRun;

    private PipelineRig rig = null!;
    private int changes;

    [GlobalSetup(Targets = [nameof(ForwardIpv6), nameof(ChangeOneRoute)])]
    public void Ipv6() => rig = new(v4: false, 100_000, isIngress: false);

    [GlobalSetup(Target = nameof(ForwardIpv4))]
    public void Ipv4() => rig = new(v4: true, 100_000, isIngress: false);

    [GlobalSetup(Target = nameof(IngressWith100kFlows))]
    public void Flows() => rig = new(v4: false, 100_000, isIngress: true);

    [GlobalSetup(Targets = [nameof(IngressWith1MFlows), nameof(NewFlows)])]
    public void ManyFlows() => rig = new(v4: false, Million, isIngress: true);

    [IterationSetup(Target = nameof(NewFlows))]
    public void EmptyTable() => rig.StartIngress(Million);

    [Benchmark(OperationsPerInvoke = PipelineRig.PacketsInRun)]
    public void ForwardIpv6() => rig.Run();

    [Benchmark(OperationsPerInvoke = PipelineRig.PacketsInRun)]
    public void ForwardIpv4() => rig.Run();

    [Benchmark(OperationsPerInvoke = PipelineRig.PacketsInRun)]
    public void IngressWith100kFlows() => rig.Run();

    [Benchmark(OperationsPerInvoke = PipelineRig.PacketsInRun)]
    public void IngressWith1MFlows() => rig.Run();

    /// <summary>Every packet is the first of its flow.</summary>
    [Benchmark(OperationsPerInvoke = Million)]
    public void NewFlows()
    {
        for (var i = 0; i < Million / PipelineRig.PacketsInRun; i++)
        {
            rig.Run();
        }
    }

    [Benchmark]
    public void ChangeOneRoute() => rig.Table.Set(rig.Prefixes[++changes % rig.Prefixes.Count], rig.Gateways[(changes + (changes / rig.Prefixes.Count)) % rig.Gateways.Length]);

    [GlobalSetup(Target = nameof(SteerFor100msWith100kFlows))]
    public void SteeredFlows()
    {
        Flows();
        rig.StartIngress(100_000, hasPolicy: false);
        for (var i = 0; i < 100; i++)
        {
            SteerFor100msWith100kFlows();
        }
    }

    /// <summary>
    /// The steering thread's work in a tenth of a second, among 100 loaded routers. It includes forwarding the 65,536 packets
    /// that keep the flows alive.
    /// </summary>
    [Benchmark]
    public void SteerFor100msWith100kFlows()
    {
        rig.Run();
        rig.Steering!.Poll(rig.Now += TimeSpan.FromMilliseconds(100));
    }
}
