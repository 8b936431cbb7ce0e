using System.Runtime.InteropServices;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Management.Api;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Plans;

namespace NHubRouter.Lab.Namespaces;

/// <summary>
/// A lab on network namespaces. They are pinned in its keeper's own mount namespace, so nothing of it shows outside but its
/// folder.
/// </summary>
internal sealed record RunningLab(string Folder, LabState State) : ILab
{
    private static readonly string[] RuntimeFiles = ["dotnet-diagnostic", "clr-debug-pipe"];

    public LabPlan Plan => State.Plan;

    private ProcessId Keeper => State.HasKeeper ? State.Owner : throw new LabException($"the lab {Plan.Name} is still starting");

    /// <summary>Holds a copy of the file that the lab was made from.</summary>
    public string SourceFolder => Path.Combine(Folder, "source");

    /// <summary>The nhubd that the lab was started with: the keeper's last argument.</summary>
    public string RouterProgram => Keeper.Arguments().LastOrDefault(word => word.Length > 0, "");

    public string FolderOf(PlannedNode node) => Path.Combine(Folder, $"{node.Index}");

    public string SocketOf(PlannedNode router) => Path.Combine(FolderOf(router), "api.sock");

    public string ConfigOf(PlannedNode router) => Path.Combine(FolderOf(router), "nhubd.yaml");

    public string LogOf(PlannedNode router) => Path.Combine(FolderOf(router), "log");

    /// <summary>A host on a TAP port is the kernel's side of that port, so it shares its router's namespace.</summary>
    public int NamespaceOf(PlannedNode node) => node.Ports is [{ Tap: true }] ? Plan.RouterOf(node).Index : node.Index;

    /// <summary>Where a process that <see cref="Inside"/> started finds a node's namespace.</summary>
    public string NamespacePath(PlannedNode node) => Path.Combine(Folder, "ns", $"{NamespaceOf(node)}");

    /// <summary>The exit status of a router that has ended.</summary>
    public string? ExitOf(PlannedNode router)
    {
        var path = Path.Combine(FolderOf(router), "exit");
        return File.Exists(path) ? File.ReadAllText(path).Trim() : null;
    }

    /// <summary>The end of a router's log, to follow a complaint about it.</summary>
    public string LastWordsOf(PlannedNode router) =>
        File.Exists(LogOf(router)) ? string.Concat(File.ReadLines(LogOf(router)).TakeLast(5).Select(line => $"\n  {line}")) : "";

    public async Task<T> AskAsync<T>(PlannedNode router, Func<RouterClient, Task<T>> ask)
    {
        using var client = new RouterClient(SocketOf(router));
        return await ask(client);
    }

    public async Task<IReadOnlyList<EchoResult>> PingAsync(IReadOnlyList<Echo> echoes, CancellationToken cancel) =>
        (await RunAgentAsync(echoes, null, _ => Task.CompletedTask, cancel)).Ping!;

    public async Task<TrafficResult> PlayAsync(TrafficJob traffic, Func<Tick, Task> onTick, CancellationToken cancel) =>
        (await RunAgentAsync(null, traffic, onTick, cancel)).Traffic!;

    /// <summary>The command line that runs a command on a node or, with none, in the keeper's namespaces, which have no links.</summary>
    public string[] Inside(PlannedNode? node, params IEnumerable<string> command) =>
    [
        Machine.Require("nsenter", "util-linux"), $"--target={Keeper.Number}", "--mount", "--pid",
        .. State.InUserNamespace ? ["--user", "--preserve-credentials"] : Array.Empty<string>(),
        node is null ? "--net" : $"--net=/proc/{Keeper.Number}/root{NamespacePath(node)}",

        // nsenter stays outside as the command's parent, and passes no signal on.
        "--", "setpriv", "--pdeathsig=TERM", .. command,
    ];

    /// <summary>Replaces this process with a command on a node, which so gets its streams and gives its exit status.</summary>
    public void Become(PlannedNode node, IEnumerable<string> command)
    {
        string[] unshare = [Machine.Require("unshare", "util-linux"), "--mount", "--uts"];
        string[] enter = ["/bin/sh", Path.Combine(Folder, "enter.sh"), FolderOf(node), node.HostName, Environment.CurrentDirectory];
        var line = Inside(node, [.. unshare, .. enter, .. command]);

        // A terminal's Ctrl-C reaches the command by itself, and must not end nsenter before it.
        if (!Console.IsInputRedirected)
        {
            Libc.HandleSignal(Libc.InterruptSignal, Libc.Ignore);
        }

        // The runtime gets no chance to remove its diagnostic sockets.
        foreach (var prefix in RuntimeFiles.Where(_ => Directory.Exists(Path.GetTempPath())))
        {
            var startTime = ProcessId.Of(Environment.ProcessId)!.Birth.Split('/')[1];
            Array.ForEach(Directory.GetFiles(Path.GetTempPath(), $"{prefix}-{Environment.ProcessId}-{startTime}-*"), File.Delete);
        }

        _ = Libc.Execute(line[0], [.. line, null]);
        throw new LabException($"{line[0]}: {Marshal.GetLastPInvokeErrorMessage()}");
    }

    /// <summary>Takes every link between two nodes down or up, at both ends.</summary>
    public async Task SetLinksAsync(PlannedNode first, PlannedNode second, bool up, CancellationToken cancel)
    {
        var ports = Plan.PortsBetween(first, second);
        foreach (var (node, port) in ports.SelectMany(port => new[] { (first, port.Name), (second, port.PeerPort) }))
        {
            // A host loses its addresses or routes with its link, so its whole set-up is played again.
            var line = up && node.Kind == NodeKind.Host
                ? Inside(node, "ip", "-batch", Path.Combine(FolderOf(node), "setup.ip"))
                : Inside(node, "ip", "link", "set", "dev", port, up ? "up" : "down");
            await Machine.RunAsync(line, cancel);
        }
    }

    /// <summary>
    /// Signals the keeper and no other process. The kernel then ends all in its PID namespace: the routers, and whatever was
    /// started on the nodes.
    /// </summary>
    public void Remove()
    {
        if (State.HasKeeper)
        {
            State.Owner.Kill();

            // A keeper with no arguments left has ended, and only waits for somebody outside to reap a guest.
            if (!State.Owner.WaitForExit(TimeSpan.FromSeconds(20)) && State.Owner.Arguments().Length > 1)
            {
                throw new LabException($"process {State.Owner.Number} of the lab {Plan.Name} does not end");
            }
        }
        else if (State.Owner.Number != Environment.ProcessId)
        {
            throw new LabException($"the lab {Plan.Name} is still starting; try again, or interrupt process {State.Owner.Number}");
        }

        DeleteFolder();
    }

    public void DeleteFolder()
    {
        try
        {
            Directory.Delete(Folder, recursive: true);
        }
        catch (IOException) when (!Directory.Exists(Folder) || !State.Owner.IsRunning())
        {
            // Another command is clearing it away too.
        }
    }

    /// <summary>Has one agent play all hosts, and returns its last line.</summary>
    private async Task<AgentLine> RunAgentAsync(
        IReadOnlyList<Echo>? ping, TrafficJob? traffic, Func<Tick, Task> onTick, CancellationToken cancel)
    {
        await using var agent = new AgentProcess(Machine.Start(Inside(null, Environment.ProcessPath!, "lab", "agent")));
        var hosts = Plan.Hosts.Select(host => new AgentHost(host.Index, NamespacePath(host)));
        await agent.SendAsync(new AgentJob([.. hosts], ping, traffic) { LongestDelay = Plan.LongestDelay().TotalSeconds });
        var line = await agent.ReadAsync(cancel);
        for (; line.Tick is { } tick; line = await agent.ReadAsync(cancel))
        {
            await onTick(tick);
        }

        return line;
    }
}
