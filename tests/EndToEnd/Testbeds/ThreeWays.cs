namespace NHubRouter.Testbeds;

/// <summary>Two hosts, behind r0 and r4, with a way through each of r1 (the shortest), r2 and r3.</summary>
internal sealed class ThreeWays : IDisposable
{
    public ThreeWays(int? rate = null, string kinds = "nhubd nhubd nhubd nhubd nhubd", int queues = 1)
    {
        R = [.. kinds.Split(' ').Select(Bed.Add)];
        foreach (var way in R[1..4])
        {
            var options = new LinkOptions { Cost = way == R[1] ? 10 : 15, Rate = rate, Queues = queues };
            Bed.Connect(R[0], way, options);
            Bed.Connect(way, R[4], options);
        }

        (A, B) = (Bed.AddHost(R[0], queues), Bed.AddHost(R[4], queues));
    }

    public Testbed Bed { get; } = new();

    public Router[] R { get; }

    public Host A { get; }

    public Host B { get; }

    public Nhubd Ingress => (Nhubd)R[0];

    public List<Nhubd> Ours => [.. R.OfType<Nhubd>()];

    public ThreeWays Start(Action<Nhubd>? configure = null)
    {
        try
        {
            Ours.ForEach(configure ?? (_ => { }));
            Bed.Start();
            A.AwaitPath(B);
            Ours.ForEach(router => router.AwaitHubs(Ours.Count));
            Shell.Until(() => Ours.TrueForAll(router => router.Ask(api => api.LinksAsync()).Links.Count == 12));
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Waits until each of our routers knows that all of them are hubs of these kinds, in both families.</summary>
    public void AwaitHubsFor(params string[] encapsulations) => Ours.ForEach(router =>
    {
        Shell.Until(() => router.Ask(api => api.LinksAsync()).Nodes.Count(node => encapsulations.All(node.HubFor.Contains)) >= Ours.Count);
        var indexes = encapsulations.Contains("mpls") ? 2 * Ours.Count : 0;
        Shell.Until(() => router.Ask(api => api.DatabaseAsync()).Lsas.Count(lsa => lsa.Summary.Contains("label index", StringComparison.Ordinal)) >= indexes);
    });

    public void Dispose() => Bed.Dispose();
}
