using System.CommandLine;
using NHubRouter.Cli.Routers;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Output;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Planning;

/// <summary>The arguments that name a topology file or a running router, and the reading of it.</summary>
internal sealed class TopologyArguments
{
    private readonly Argument<string?> source = new("TOPOLOGY")
    {
        Description = $"A running router, by its name or its socket, or a file, which may be gzipped: {TopologyFile.Formats}",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string?> save = new("--save")
    {
        Description = "Write a running router's topology and demands as node-link JSON",
        HelpName = "FILE",
    };

    private readonly TopologyReading reading;
    private readonly RouterChoice routers;

    public TopologyArguments(Command command)
    {
        command.Add(source);
        reading = new TopologyReading(command, "For links that have none [default: the median of the others, or 1Gbit/s]");
        routers = new RouterChoice(command, takesName: false, anyWillDo: true);
        command.Add(save);
    }

    public static string Show(Topology topology, double rate) =>
        topology.Unit is { } unit ? new BitRate(rate * unit.BitsPerSecond).ToString() : $"{rate:G6}";

    /// <summary>With <c>--socket</c> there is no topology to name, and so the first argument is the command's next one.</summary>
    public string? SpareArgument(Invocation invocation) => routers.HasSocket(invocation) ? invocation.Get(source) : null;

    /// <param name="takesSpareArgument">Whether the command has a use for <see cref="SpareArgument"/>.</param>
    public Topology Read(Invocation invocation, bool takesSpareArgument = false)
    {
        var word = takesSpareArgument && routers.HasSocket(invocation) ? null : invocation.Get(source);
        var topology = FindRouter(invocation, word) is { } router ? Ask(invocation, router) : Load(invocation, word);
        invocation.Warn(topology.Warnings);
        return topology;
    }

    /// <summary>A file wins over a router of the same name, unless <c>--lab</c> says where to look.</summary>
    private ChosenRouter? FindRouter(Invocation invocation, string? word)
    {
        if (routers.HasSocket(invocation) || routers.HasLab(invocation))
        {
            return routers.Find(invocation, word);
        }

        if (word is null)
        {
            return null;
        }

        if (Path.Exists(word))
        {
            return RouterChoice.IsSocket(word) ? new ChosenRouter(word) : null;
        }

        return RouterChoice.IsRunning(word) ? routers.Find(invocation, word) : null;
    }

    private Topology Ask(Invocation invocation, ChosenRouter router)
    {
        var network = RunningNetwork.AskAsync(router, invocation.Cancellation).GetAwaiter().GetResult();
        if (invocation.Get(save) is { } path)
        {
            AtomicFile.Write(path, stream => stream.Write(network.ToJson()));
            invocation.Note($"Wrote the topology and the demands to {path}");
        }

        return network.ToTopology(reading.OptionsOf(invocation));
    }

    private Topology Load(Invocation invocation, string? path)
    {
        if (path is null)
        {
            throw new InputException("name a topology file, or a running router by its name or with --socket");
        }

        var input = InputText.Load(path);
        if (invocation.Get(save) is not null)
        {
            throw new InputException($"--save is for a running router, and {path} is a file");
        }

        return TopologyFile.Read(input, reading.OptionsOf(invocation));
    }
}
