using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Planning;

namespace NHubRouter.Lab.Tests;

public sealed class TrafficTests
{
    private static readonly LabPlan Abilene = Plans.Shipped("abilene.yaml");

    [Fact]
    public void On_the_demo_s_backbone_one_hub_halves_an_overload_of_150_percent()
    {
        var workload = Workload.Of(Abilene, new());
        Assert.Equal(Abilene.Hosts.Select(host => host.Index), workload.Flows.Select(flow => flow.Source).Distinct().Order());
        Assert.Equal(1.5, Trial.Of(workload, "shortest", 1, TestContext.Current.CancellationToken).Predicted, 6);
        Assert.InRange(Trial.Of(workload, "adaptive", 1, TestContext.Current.CancellationToken).Predicted, 0.75, 0.78);
    }

    [Fact]
    public void Demands_are_scaled_as_the_capacities_were_and_split_into_small_flows()
    {
        var plan = Plans.Of("defaults: {capacity: 1Gbit/s}\nnodes: [A, B]\nlinks: [[A, B]]\ndemands: [{from: A, to: B, rate: 500Mbit/s}]", new() { Scale = 0.01 });
        var flows = Workload.Of(plan, new()).Flows;
        Assert.Equal(5e6, flows.Sum(flow => flow.Rate), 1);
        Assert.All(flows, flow => Assert.InRange(flow.Rate, 1, 0.04 * 10e6));
    }

    [Fact]
    public void With_no_demands_a_matrix_is_made_up_at_the_asked_load()
    {
        var workload = Workload.Of(Plans.Of("nodes: [A, B, C]\nlinks: [[A, B], [B, C]]"), new() { Load = 0.8 });
        Assert.Equal(0.8, workload.ToProblem(0).Utilization().Max(), 6);
        Assert.Contains("gravity", workload.Notes.Single(), StringComparison.Ordinal);
    }

    [Fact]
    public void Demands_between_components_are_left_out_with_a_note()
    {
        var plan = Plans.Of("nodes: [A, B, C]\nlinks: [[A, B]]");
        var workload = Workload.Of(plan, new() { Demands = new([new(0, 1, 1e5), new(0, 2, 1e5), new(0, 0, 1e5), new(1, 0, 0)]), VoiceCalls = 2, PrefersV4 = true });
        Assert.Equal([("198.18.2.2", 0), ("198.18.2.2", 46), ("198.18.2.2", 46)], workload.Flows.Select(flow => (flow.Address, flow.Dscp)));
        Assert.StartsWith("1 of 2 demands are left out", workload.Notes.Single(), StringComparison.Ordinal);
        Assert.Throws<InputException>(() => Workload.Of(plan, new() { Demands = new([new Demand(0, 2, 1e5)]) }));
    }

    [Fact]
    public void Too_many_connections_are_refused() => Assert.Throws<InputException>(() => Workload.Of(Abilene, new() { Tcp = true, FlowsPerDemand = 1000 }));

    [Fact]
    public void Only_packets_sent_after_the_warm_up_count_for_loss_delay_and_reordering()
    {
        var workload = Workload.Of(Plans.Shipped("three-ways.yaml"), new() { FlowsPerDemand = 1, FrameSize = 1000, WarmUp = 1, Duration = 2 });
        var tally = new ReceptionTally(workload.ToJob(), start: 100);
        Probe[] sent = [.. new[] { 100.9, 101.0, 101.5, 102.0, 102.9 }.Select((time, sequence) => new Probe(0, 0, sequence, time))];
        Array.ForEach(sent, tally.CountSent);
        foreach (var (packet, delay) in new[] { (0, 0.5), (2, 0.01), (1, 0.6), (4, 0.2) })
        {
            tally.CountReceived(sent[packet], sent[packet].SentAt + delay);
        }

        var report = TrafficReport.Of(workload, tally.Result, [], new Dictionary<int, MeasuredLink?>());
        Assert.Equal((4, 3, 1, 0.25, 16_000, 12_000), (report.Total.Sent, report.Total.Received, report.Total.Reordered, report.Total.Loss, report.Total.Offered, report.Total.Arrived));
        Assert.Equal(0.27, report.Total.MeanDelay!.Value, 6);
        Assert.InRange(report.Total.MedianDelay!.Value, 0.2, 0.21);
        Assert.Equal([8000, 16_000, 8000], report.Timeline.Select(moment => moment.Arrived));
    }

    [Theory]
    [InlineData("2 3 4 5 6 7 8 9", null, null)]
    [InlineData("0 1 2 5 6 9", null, null)]
    [InlineData("0 1 2 7 8 9", 0.2, 0.4)]
    [InlineData("0 1 2 7 3 8 9", 0.3, 0.3)]
    [InlineData("0 1 7 8 2 3 4 5 6 9", null, null)]
    [InlineData("0 1 2 3 4", 0.4, 0.5)]
    [InlineData("3 4 5 6 7 8 9", null, null)]
    [InlineData("", 0.0, 0.9)]
    public void An_outage_is_a_run_of_lost_packets_and_not_of_overtaken_ones(string arrivals, double? start, double? duration)
    {
        var finder = new OutageFinder(start: 100, measuredFrom: 100.35);
        var sent = Enumerable.Range(0, 10).Select(sequence => new Probe(0, 0, sequence, 100 + (0.1 * sequence))).ToList();
        sent.ForEach(finder.NoteSent);
        foreach (var sequence in arrivals.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(int.Parse))
        {
            finder.NoteReceived(sent[sequence]);
        }

        var outage = finder.Longest();
        Assert.Equal(start, outage is null ? null : Math.Round(outage.Start, 6));
        Assert.Equal(duration, outage is null ? null : Math.Round(outage.Duration, 6));
    }

    [Theory]
    [InlineData("")]
    [InlineData("{}")]
    [InlineData("""{"hosts": [], "ping": [], "version": 2}""")]
    [InlineData("""{"hosts": [], "traffic": {"duration": 1, "flows": [{"address": "198.18.1.2", "rate": 0, "frameSize": 1400}]}}""")]
    public void An_agent_refuses_a_bad_job(string job) => Assert.Throws<InputException>(() => Agent.Serve(job, TextWriter.Null, TestContext.Current.CancellationToken));
}
