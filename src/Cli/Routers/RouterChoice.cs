using System.CommandLine;
using System.CommandLine.Completions;
using NHubRouter.Cli.Labs;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Api;
using NHubRouter.Management.Configuration;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Plans;

namespace NHubRouter.Cli.Routers;

/// <summary>A router to talk to, with its lab if it is in one.</summary>
internal sealed record ChosenRouter(string Socket, LabPlan? Plan = null, PlannedNode? Node = null)
{
    /// <summary>The sockets of the routers beside it: those of its lab, or of this machine.</summary>
    public Func<IEnumerable<string>> Others { get; init; } = () =>
    {
        var local = RouterClient.LocalSockets();
        return local.Contains(Socket) ? local : [];
    };

    /// <summary>A request that the router finds fault with is the user's wrong input.</summary>
    public async Task<T> AskAsync<T>(Func<RouterClient, Task<T>> ask)
    {
        using var client = new RouterClient(Socket);
        try
        {
            return await ask(client);
        }
        catch (RouterException refusal) when (refusal.IsRefusal)
        {
            throw new InputException(refusal.Message);
        }
    }
}

/// <summary>The arguments that name a router: its socket, its name in a lab, or the name of one on this machine.</summary>
internal sealed class RouterChoice
{
    private readonly Option<string?> socket = new("--socket") { Description = "The router's control socket", HelpName = "PATH" };
    private readonly LabChoice lab;
    private readonly bool anyWillDo;

    /// <param name="takesName">False if the command reads the router's name among its own arguments.</param>
    /// <param name="anyWillDo">Whether a lab's first router is taken where none is named.</param>
    public RouterChoice(Command command, bool takesName = true, bool anyWillDo = false)
    {
        this.anyWillDo = anyWillDo;
        Name.CompletionSources.Add(_ => LabStore.OfUser().List()
            .SelectMany(running => running.Plan.OwnRouters)
            .Select(router => new CompletionItem(router.HostName)));
        if (takesName)
        {
            command.Add(Name);
        }

        command.Add(socket);
        lab = new(command, takesClusters: true);
    }

    private Argument<string?> Name { get; } = new("ROUTER")
    {
        Description = "A router in a lab, or on this machine [default: the only one]",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public bool HasSocket(Invocation invocation) => invocation.Get(socket) is not null;

    public bool HasLab(Invocation invocation) => lab.NameIn(invocation) is not null || lab.NamesCluster(invocation);

    public ChosenRouter Find(Invocation invocation) => Find(invocation, invocation.Get(Name));

    public ChosenRouter Find(Invocation invocation, string? name)
    {
        if (HasSocket(invocation) && lab.NamesCluster(invocation))
        {
            throw new InputException("give --socket or --kubernetes, not both");
        }

        if (invocation.Get(socket) is { } path)
        {
            return name is null ? new(path) : throw new InputException("give a router's name or --socket, not both");
        }

        var labs = lab.Candidates(invocation);
        var nodes = labs.SelectMany(running => NodesNamed(running.Plan, name).Select(node => (Lab: running, Node: node))).ToList();
        var sockets = HasLab(invocation) ? [] : RouterClient.LocalSockets();
        var local = sockets.Where(found => name is null || found == ConfigReader.DefaultSocket(name)).ToList();
        return (nodes, local) switch
        {
            ([var (running, node)], _) when name is not null || local.Count == 0 => InLab(running, node),
            ([var (running, node), ..], []) when anyWillDo && labs.Count == 1 => InLab(running, node),
            ([], [var only]) => new(only),
            ([], []) => throw NotFound(name, labs),
            _ => throw Ambiguous(name, nodes, local),
        };
    }

    /// <summary>Whether a router of this name runs, in a lab or on this machine.</summary>
    public static bool IsRunning(string name) =>
        RouterClient.LocalSockets().Contains(ConfigReader.DefaultSocket(name))
        || LabStore.OfUser().List().Exists(running => running.Plan.Find(name) is not null);

    /// <summary>.NET does not tell a socket from a pipe, and opening a pipe would use it up, so a socket is known by its name.</summary>
    public static bool IsSocket(string path) => Path.GetExtension(path) is ".sock" or ".socket";

    /// <summary>With no name, all of a lab's routers.</summary>
    private static IEnumerable<PlannedNode> NodesNamed(LabPlan plan, string? name) =>
        name is null ? plan.OwnRouters : new[] { plan.Find(name) }.OfType<PlannedNode>();

    private static Exception NotFound(string? name, List<ILab> labs)
    {
        if (name is not null && labs.Count > 0)
        {
            var known = labs.SelectMany(running => running.Plan.OwnRouters).Select(router => router.Name);
            return new InputException($"there is no router {InputText.Quote(name)}{Spelling.Suggest(name, known)}");
        }

        var missing = name is null ? "router on this machine" : ConfigReader.DefaultSocket(name);
        return new LabException($"no lab is running, and there is no {missing}; name a router's socket with --socket");
    }

    private static InputException Ambiguous(string? name, List<(ILab Lab, PlannedNode Node)> nodes, List<string> sockets)
    {
        if (name is not null)
        {
            var labs = string.Join(", ", nodes.Select(found => found.Lab.Plan.Name));
            return new InputException($"several labs have a node {InputText.Quote(name)}; choose with --lab from {labs}");
        }

        var localNames = sockets.Select(path => Uri.UnescapeDataString(Path.GetFileNameWithoutExtension(path)));
        var examples = nodes.Select(found => found.Node.HostName).Concat(localNames).Take(3);
        return new InputException($"name a router, such as {string.Join(" or ", examples)}");
    }

    /// <summary>A host stands for its router.</summary>
    private static ChosenRouter InLab(ILab lab, PlannedNode node)
    {
        var router = lab.Plan.RouterOf(node);
        if (router.Kind != NodeKind.Nhubd)
        {
            var line = $"nhub lab exec {router.HostName} -- {(router.Kind == NodeKind.Bird ? "birdc" : "vtysh")}";
            throw new InputException($"{InputText.Quote(router.Name)} does not run nhubd; ask it with '{line}'");
        }

        return new ChosenRouter(lab.SocketOf(router), lab.Plan, node) { Others = () => lab.Plan.OwnRouters.Select(lab.SocketOf) };
    }
}
