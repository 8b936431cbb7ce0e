using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Planning.Output;

namespace NHubRouter.Lab.Namespaces;

/// <summary>Changes the steering of a lab's running routers, keeping whatever else their files say now.</summary>
internal sealed class Resteering(RunningLab lab)
{
    private readonly List<(PlannedNode Router, string Text)> before = lab.Plan.OwnRouters
        .Where(router => lab.ExitOf(router) is null)
        .Select(router => (router, File.ReadAllText(lab.ConfigOf(router))))
        .ToList();

    /// <summary>Applies a change to the files as they were when this was made. No router changes if any would refuse.</summary>
    public Task ApplyAsync(SteeringChange change)
    {
        var settings = change.SettingsFor(lab.Plan);
        return ReloadAsync(before.ConvertAll(entry =>
        {
            ConfigReader.Parse(lab.ConfigOf(entry.Router), entry.Text);
            var text = Yaml.Write(Yaml.Merge(Yaml.Read(entry.Text), settings(entry.Router)));
            ConfigReader.Parse($"the new configuration of {InputText.Quote(entry.Router.Name)}", text);
            return (entry.Router, text);
        }));
    }

    public Task RestoreAsync() => ReloadAsync(before);

    // Not to be interrupted: that would leave the routers with different settings.
    private async Task ReloadAsync(List<(PlannedNode Router, string Text)> files)
    {
        files.ForEach(file => AtomicFile.WriteText(lab.ConfigOf(file.Router), file.Text));
        await Task.WhenAll(files.Select(file => lab.AskAsync(file.Router, client => client.ReloadAsync())));
        await SegmentSpread.WaitAsync(lab, CancellationToken.None);
    }
}
