using NHubRouter.Planning.Experiments;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Tests;

public class ExperimentTests
{
    [Theory]
    [InlineData(10, 30)]
    [InlineData(10, 9)]
    [InlineData(10, 45)]
    [InlineData(50, 250)]
    public void A_waxman_network_is_connected_and_has_exactly_its_links(int routers, int links)
    {
        var network = Waxman.Generate(routers, links, 1);
        Assert.Equal((2 * links, 2 * links), (network.Links.Count, network.Links.DistinctBy(link => (link.From, link.To)).Count()));
        Assert.All(Enumerable.Range(0, routers), node => Assert.NotEqual(Network.Unreachable, network.Distance(node, 0)));
    }

    [Fact]
    public void The_busiest_zipf_source_sends_about_twice_as_often_as_the_next()
    {
        var counts = TrafficModels.Zipf(Waxman.Generate(100, 200, 1), 1).Take(50_000).CountBy(flow => flow.Source).Select(entry => entry.Value).OrderDescending().ToList();
        Assert.InRange((double)counts[0] / counts[1], 1.6, 2.5);
    }

    [Fact]
    public void Zipf_flows_are_found_where_hardly_any_nodes_are_joined() =>
        Assert.Equal([(1, 2)], TrafficModels.Zipf(new Network(300, [new(1, 2, 1, 1)]), 1, exponent: 3).Take(100).Select(flow => (flow.Source, flow.Destination)).Distinct());

    [Fact]
    public void An_experiment_repeats_and_no_rule_beats_the_splittable_bound()
    {
        var values = Run("small").Values;
        Assert.Equal(values, Run("small").Values);
        Assert.All(values, run => Assert.All(run, scheme => Assert.All(scheme, (value, point) => Assert.True(value >= run[^1][point] * (1 - 1e-6)))));
    }

    [Fact]
    public void Admission_goes_on_until_the_limit_is_reached()
    {
        // One link, which takes 500 flows of the mean rate in each direction; the last to fit are small ones.
        var experiment = Experiment.Paper.Single(experiment => experiment.CountsAdmissions) with { Topology = Samples.Read("nodes: [A, B]\nlinks: [[A, B]]"), ZipfExponent = 0 };
        var admitted = experiment.Run(1, 1, _ => { }, TestContext.Current.CancellationToken).Values[0][0];
        Assert.All(experiment.Xs, (limit, point) => Assert.InRange(admitted[point], 900 * limit, 1150 * limit));
    }

    private static ExperimentResult Run(string name) =>
        (Experiment.Paper.Single(experiment => experiment.Name == name) with { Routers = 10, Links = 20, Flows = 200 }).Run(1, 2, _ => { }, TestContext.Current.CancellationToken);
}
