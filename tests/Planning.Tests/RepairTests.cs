using NHubRouter.Planning.Failures;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Plans;
using NHubRouter.Routing;

namespace NHubRouter.Planning.Tests;

/// <summary>The search for repairs, checked by following each leg over all its equal paths.</summary>
public sealed class RepairTests
{
    [Theory]
    [InlineData("zoo", "*.graphml")]
    [InlineData("backbones", "*.graph")]
    public void On_real_backbones_every_destination_that_survives_has_a_repair_of_at_most_two_hubs(string folder, string pattern)
    {
        var files = Directory.GetFiles(TestFiles.Dataset(folder), pattern);
        Assert.NotEmpty(files);
        Assert.All(files, file =>
        {
            var coverage = new RepairCoverage(new Problem(TopologyFile.Read(file).ToNetwork(), [], 1), CancellationToken.None);
            TestContext.Current.TestOutputHelper?.WriteLine(
                $"{Path.GetFileName(file)}: {string.Join(", ", coverage.ByHubs)}; {coverage.AvoidingNeighbor} around the neighbor");
            Assert.Empty(coverage.Unprotected);
        });
    }

    [Fact]
    public void No_equal_path_of_any_leg_meets_what_has_failed()
    {
        var withHubs = 0;
        for (var seed = 0; seed < 300; seed++)
        {
            var isSymmetric = seed % 2 == 0;
            var network = RandomNetwork(new Random(seed), isSymmetric);
            var graph = new RepairGraph(network) { IsHub = node => isSymmetric || node % 3 != 0 };
            List<FirstHop> neighbors = [.. network.Outgoing[0].ToArray().Select(arc => new FirstHop(arc.Link, arc.Node))];
            var finder = new RepairFinder(graph, 0, neighbors);
            foreach (var destination in Enumerable.Range(1, network.NodeCount - 1))
            {
                var primaries = network.Trace(0, [], destination).Select(part => part.Link).ToHashSet();
                foreach (var failed in neighbors.Where(hop => primaries.Contains(hop.Link)))
                {
                    var repair = finder.Find(failed, [new(destination, 0)]);
                    Assert.True(repair is not null || !isSymmetric, $"seed {seed}: no repair toward {destination}");
                    if (repair is not null)
                    {
                        var passed = NodesOn(network, repair.FirstHop.Router, repair.Hubs, destination);
                        Assert.NotEqual(failed.Link, repair.FirstHop.Link);
                        Assert.DoesNotContain(0, passed);
                        Assert.False(repair.AvoidsNeighbor && passed.Contains(failed.Router));
                        withHubs += repair.Hubs.Length > 0 ? 1 : 0;
                    }
                }
            }
        }

        Assert.True(withHubs > 100);
    }

    private static HashSet<int> NodesOn(Network network, int first, RepairHub[] hubs, int destination)
    {
        HashSet<int> passed = [first];
        var at = first;
        foreach (var stop in hubs.Append(new RepairHub(destination)))
        {
            Assert.Equal(at, stop.LinkFrom ?? at);
            passed.UnionWith(stop.LinkFrom is null ? network.Trace(at, [], stop.Node).Select(part => network.Links[part.Link].To) : [stop.Node]);
            at = stop.Node;
        }

        return passed;
    }

    // A ring with chords, so that every destination survives any link.
    private static Network RandomNetwork(Random random, bool isSymmetric)
    {
        var size = random.Next(3, 16);
        var count = size + random.Next(6);
        List<Link> links = [];
        for (var i = 0; i < count; i++)
        {
            var from = i < size ? i : random.Next(size);
            var to = (from + (i < size ? 1 : random.Next(1, size))) % size;
            var cost = Cost();
            links.Add(new Link(from, to, cost, 1));
            links.Add(new Link(to, from, isSymmetric ? cost : Cost(), 1));
        }

        return new Network(size, links);

        int Cost() => random.Next(8) == 0 ? 40 : random.Next(1, 4);
    }
}
