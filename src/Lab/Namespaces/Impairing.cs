using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Output;
using YamlDotNet.RepresentationModel;

namespace NHubRouter.Lab.Namespaces;

/// <summary>Changes the delay, jitter and loss of a running lab's links, keeping whatever else its routers' files say now.</summary>
internal static class Impairing
{
    /// <summary>Changes every link between two nodes, both ways, and returns the lab as it then is.</summary>
    /// <param name="warn">Hears of the ends that cannot be impaired.</param>
    public static async Task<RunningLab> ChangeAsync(
        RunningLab lab, PlannedNode first, PlannedNode second, Func<LinkQuality, LinkQuality> change, Action<string> warn)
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

        var linuxEnds = ends.FindAll(end => plan.NeedsNetem(end));
        if (linuxEnds.Count > 0 && !await Netem.IsAvailableAsync())
        {
            warn(Netem.Lack(linuxEnds));
            linuxEnds.Clear();
        }

        foreach (var node in linuxEnds)
        {
            var ports = node.Ports.Where(port => ends.Exists(end => end.Index == port.Peer));
            foreach (var command in ports.SelectMany(Netem.Impairing))
            {
                await Machine.RunAsync(lab.Inside(node, ["tc", .. command.Split(' ')]), CancellationToken.None);
            }
        }

        var changed = lab with { State = lab.State with { Plan = plan } };
        LabStore.Save(changed.Folder, changed.State);
        return changed;
    }

    private static PlannedNode Changed(PlannedNode node, PlannedNode peer, Func<LinkQuality, LinkQuality> change) => node with
    {
        Ports = [.. node.Ports.Select(port => port.Peer == peer.Index ? port with { Quality = change(port.Quality) } : port)],
    };

    private static string NewConfig(RunningLab lab, PlannedNode router)
    {
        var path = lab.ConfigOf(router);
        var text = File.ReadAllText(path);
        ConfigReader.Parse(path, text);
        var config = Yaml.Read(text);
        var before = lab.Plan.Nodes[router.Index].Ports;
        foreach (var port in router.Ports.Where((port, index) => port.Quality != before[index].Quality))
        {
            var entry = config["interfaces"].AllNodes.OfType<YamlMappingNode>().FirstOrDefault(entry => IsNamed(entry, port.Name))
                ?? throw InputException.At(path, 0, $"the interface {port.Name} is no longer there");
            RouterConfigs.SetQuality(entry, port);
        }

        return Yaml.Write(config);
    }

    private static bool IsNamed(YamlMappingNode entry, string name) =>
        entry.Children.TryGetValue("name", out var value) && value.ToString() == name;
}
