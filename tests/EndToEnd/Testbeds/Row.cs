namespace NHubRouter.Testbeds;

/// <summary>Five routers in a row between two hosts, with room in the MTU for a tunnel. Ours send all traffic through the third.</summary>
internal sealed class Row : IDisposable
{
    private const int CoreMtu = 1700;

    /// <param name="kind">"nhubd", or "linux" with static routes.</param>
    /// <param name="rate">What our routers shape their core links to, in Mbit/s.</param>
    public Row(string kind, int? rate = null)
    {
        R = [.. Enumerable.Range(0, 5).Select(_ => Bed.Add(kind))];
        foreach (var (near, far) in R.Zip(R[1..]))
        {
            var (port, _) = Bed.Connect(near, far, new() { Rate = kind == "nhubd" ? rate : null });
            near.Run($"ip link set {port.Name} mtu {CoreMtu}");
            far.Run($"ip link set {port.Name} mtu {CoreMtu}");
        }

        A = Bed.AddHost(R[0]);
        NextDoor = Bed.AddHost(R[0]);
        B = Bed.AddHost(R[^1]);
    }

    public Testbed Bed { get; } = new();

    public Router[] R { get; }

    public Host A { get; }

    /// <summary>A second host on the first router.</summary>
    public Host NextDoor { get; }

    public Host B { get; }

    public List<Nhubd> Ours => [.. R.OfType<Nhubd>()];

    public Row Start(string encapsulation = "srh", string via = "r2", string wrapper = "")
    {
        try
        {
            if (R[0] is Nhubd ingress)
            {
                var policies = string.Join(", ", $"{B.Address()}/128 {B.Address(true)}/32".Split(' ').Select(PolicyFor));
                ingress.Steering = $"hubs: 2, encapsulation: {encapsulation}, policies: [{policies}]";
                Parallel.ForEach(Ours, router => router.Start(wrapper));
                Ours.ForEach(router => router.AwaitHubs(R.Length));
                Shell.Until(() => A.Pings(B.Address()) && ingress.Count("encapsulated") > 0);
            }
            else
            {
                Bed.Start();
                AddStaticRoutes();
            }

            A.AwaitPath(B);
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }

        string PolicyFor(string destination) => $"{{match: {{destination: '{destination}'}}, via: [{via}]}}";
    }

    public void Dispose() => Bed.Dispose();

    private void AddStaticRoutes()
    {
        foreach (var (near, far) in R.Zip(R[1..]))
        {
            var farPort = far.Ports[0];
            var nearPort = near.Ports.Single(port => port.Name == farPort.Name);
            foreach (var v4 in new[] { false, true })
            {
                near.Run($"ip route add {B.Address(v4)} via {farPort.Address(v4)}");
                far.Run($"ip route add {A.Address(v4)} via {nearPort.Address(v4)}");
            }
        }
    }
}
