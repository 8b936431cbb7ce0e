using NHubRouter.Testbeds;

namespace NHubRouter.Soak;

/// <summary>Tells the BFD failures that a disturbance should cause from false ones.</summary>
internal sealed class BfdFailures(List<Nhubd> routers)
{
    // By process, since a router that starts again counts from zero.
    private readonly Dictionary<(int Process, string Port), long> counted = [];

    public long OnBrokenLinks { get; private set; }

    public List<string> False { get; } = [];

    public static int SessionsUp(Nhubd router) => router.Ask(api => api.BfdAsync()).Sessions.Count(session => session.State == "Up");

    /// <summary>Sorts the failures since the last call.</summary>
    public void Count(IReadOnlySet<string> brokenLinks, string occasion)
    {
        foreach (var router in routers)
        {
            foreach (var (port, total) in router.Ask(api => api.BfdAsync()).Failures)
            {
                var added = total - counted.GetValueOrDefault((router.Process.Id, port));
                counted[(router.Process.Id, port)] = total;
                if (brokenLinks.Contains(port))
                {
                    OnBrokenLinks += added;
                }
                else if (added > 0)
                {
                    False.Add($"{added} on {port} of {router.Name}, in {occasion}");
                }
            }
        }
    }
}
