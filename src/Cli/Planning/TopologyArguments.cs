using System.CommandLine;
using NHubRouter.Planning;
using NHubRouter.Routing;

namespace NHubRouter.Cli;

/// <summary>The argument that names a topology file, and the reading of it.</summary>
internal sealed class TopologyArguments
{
    private readonly Argument<string> file = new("TOPOLOGY") { Description = $"A file, which may be gzipped: {TopologyFile.Formats}" };
    private readonly TopologyReading reading;

    public TopologyArguments(Command command)
    {
        command.Add(file);
        reading = new TopologyReading(command, "For links that have none [default: the median of the others, or 1Gbit/s]");
    }

    public static string Show(Topology topology, double rate) =>
        topology.Unit is { } unit ? new BitRate(rate * unit.BitsPerSecond).ToString() : $"{rate:G6}";

    public Topology Read(Invocation invocation)
    {
        var topology = TopologyFile.Read(InputText.Load(invocation.Get(file)), reading.OptionsOf(invocation));
        invocation.Warn(topology.Warnings);
        return topology;
    }
}
