using System.Diagnostics;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Lab.Namespaces;

/// <summary>Routers take up labels and locators only once they hear of another's. This waits until the ingresses have heard back.</summary>
internal static class SegmentSpread
{
    // A router may have good reason to be no hub, such as a lost link, so the wait ends without a word.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    public static async Task WaitAsync(RunningLab lab, CancellationToken cancel)
    {
        var running = lab.Plan.OwnRouters.Where(router => lab.ExitOf(router) is null);
        var configs = running.Select(router => ConfigReader.Load(lab.ConfigOf(router)));
        List<(PlannedNode Router, RouterConfig Config)> routers = [.. running.Zip(configs)];
        var clock = Stopwatch.StartNew();
        var ingresses = routers.Where(entry => entry.Config.Steering.Encapsulation is Encapsulation.Mpls or Encapsulation.Csid);
        foreach (var (ingress, config) in ingresses)
        {
            var kind = config.Steering.Encapsulation;
            var hubs = routers
                .Where(hub => hub.Router.Component == ingress.Component && hub.Router != ingress)
                .Where(hub => hub.Config.Hub.FollowsArea || hub.Config.Hub.Encapsulations.Contains(kind))
                .Select(hub => hub.Router.RouterId)
                .ToList();
            while (clock.Elapsed < Patience && hubs.Except(await KnownHubsAsync(lab, ingress, kind, cancel)).Any())
            {
                await Task.Delay(100, cancel);
            }
        }
    }

    private static async Task<IEnumerable<string?>> KnownHubsAsync(
        RunningLab lab,
        PlannedNode router,
        Encapsulation kind,
        CancellationToken cancel)
    {
        var report = await lab.AskAsync(router, client => client.LinksAsync(cancel));
        return report.Nodes.Where(node => node.HubFor.Contains(Spelling.Of(kind))).Select(node => node.RouterId);
    }
}
