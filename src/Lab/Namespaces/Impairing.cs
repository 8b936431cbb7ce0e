using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Output;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Namespaces;

/// <summary>Impairs or silently cuts a running lab's links, keeping whatever else its routers' files say now.</summary>
internal static class Impairing
{
    /// <summary>Changes every link between two nodes, both ways, and returns the lab as it then is.</summary>
    /// <param name="warn">Hears of the ends that cannot be impaired.</param>
    public static async Task<RunningLab> ChangeAsync(
        RunningLab lab, PlannedNode first, PlannedNode second, Func<PlannedPort, PlannedPort> change, Action<string> warn)
    {
        List<PlannedNode> ends = [Changed(first, second, change), Changed(second, first, change)];
        var plan = lab.Plan with { Nodes = [.. lab.Plan.Nodes.Select(node => ends.Find(end => end.Index == node.Index) ?? node)] };

        // No end changes if either would refuse.
        var configs = ends.Where(end => end.Kind == NodeKind.Nhubd).Select(router => (router, NewConfig(lab, router))).ToList();
        foreach (var (router, text) in configs)
        {
            AtomicFile.WriteText(lab.ConfigOf(router), text);
            if (lab.ExitOf(router) is null)
            {
                await lab.AskAsync(router, client => client.ReloadAsync());
            }
        }

        await ChangeQueuesAsync(lab, ends.FindAll(end => plan.NeedsNetem(end)), warn);
        var changed = lab with { State = lab.State with { Plan = plan } };
        LabStore.Save(changed.Folder, changed.State);
        return changed;
    }

    private static async Task ChangeQueuesAsync(RunningLab lab, List<PlannedNode> linuxEnds, Action<string> warn)
    {
        var impaired = linuxEnds.FindAll(node => ChangedPorts(lab, node).Any(port => port.Now.Quality != default || port.IsNewQuality));
        var hasNetem = impaired.Count > 0 && await Netem.IsAvailableAsync();
        if (impaired.Count > 0 && !hasNetem)
        {
            warn(Netem.Lack(impaired));
        }

        foreach (var node in linuxEnds)
        {
            foreach (var command in ChangedPorts(lab, node).SelectMany(port => QueueCommands(port, hasNetem)))
            {
                await Machine.RunAsync(lab.Inside(node, ["tc", .. command.Split(' ')]), CancellationToken.None);
            }
        }
    }

    private static IEnumerable<string> QueueCommands(PortChange port, bool hasNetem) => (port.Before.IsCut, port.Now.IsCut) switch
    {
        (_, true) => [Netem.Cutting(port.Now)],
        (true, _) => [Netem.Clearing(port.Now), .. hasNetem ? Netem.Impairing(port.Now) : Netem.Shaping(port.Now)],
        _ => hasNetem ? Netem.Impairing(port.Now) : [],
    };

    private static IEnumerable<PortChange> ChangedPorts(RunningLab lab, PlannedNode node) => lab.Plan.Nodes[node.Index].Ports
        .Zip(node.Ports, (before, now) => new PortChange(before, now))
        .Where(port => port.IsNewQuality || port.Before.IsCut != port.Now.IsCut);

    private static PlannedNode Changed(PlannedNode node, PlannedNode peer, Func<PlannedPort, PlannedPort> change) => node with
    {
        Ports = [.. node.Ports.Select(port => port.Peer == peer.Index ? change(port) : port)],
    };

    private static string NewConfig(RunningLab lab, PlannedNode router)
    {
        var path = lab.ConfigOf(router);
        var text = File.ReadAllText(path);
        ConfigReader.Parse(path, text);
        var config = Yaml.Read(text);
        foreach (var (_, port) in ChangedPorts(lab, router))
        {
            var entry = config["interfaces"].AllNodes.OfType<YamlMappingNode>().FirstOrDefault(entry => IsNamed(entry, port.Name))
                ?? throw InputException.At(path, 0, $"the interface {port.Name} is no longer there");
            RouterConfigs.SetQuality(entry, port);
        }

        return Yaml.Write(config);
    }

    private static bool IsNamed(YamlMappingNode entry, string name) =>
        entry.Children.TryGetValue("name", out var value) && value.ToString() == name;

    private sealed record PortChange(PlannedPort Before, PlannedPort Now)
    {
        public bool IsNewQuality => Before.Quality != Now.Quality;
    }
}
