using System.CommandLine;
using NHubRouter.Planning;
using NHubRouter.Routing;

namespace NHubRouter.Cli;

/// <summary>The argument that names a topology file, and the reading of it.</summary>
internal sealed class TopologyArguments
{
    private readonly Argument<string> file = new("TOPOLOGY") { Description = "Lab YAML, REPETITA, GraphML, GML, node-link JSON, BRITE or Rocketfuel weights" };
    private readonly Option<BitRate?> capacity = Options.Rate("--capacity", "For links that have none [default: the median of the others, or 1Gbit/s]");

    public TopologyArguments(Command command)
    {
        command.Add(file);
        command.Add(capacity);
    }

    public static string Show(Topology topology, double rate) => topology.Unit is { } unit ? new BitRate(rate * unit.BitsPerSecond).ToString() : $"{rate:G6}";

    public Topology Read(Invocation invocation)
    {
        var topology = TopologyFile.Read(invocation.Get(file), invocation.Get(capacity));
        invocation.Warn(topology.Warnings);
        return topology;
    }
}
