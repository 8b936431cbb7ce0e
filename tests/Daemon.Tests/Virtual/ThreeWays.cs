namespace NHubRouter.Daemon.Tests;

/// <summary>Two hosts, behind r0 and r4, with a way through each of r1 (the shortest), r2 and r3.</summary>
internal sealed class ThreeWays
{
    public ThreeWays(string steering = "", string link = "capacity: 1Gbit/s", string extra = "", int farMtu = 1500, Action<VirtualRouter[]>? configure = null)
    {
        // Routers that are told nothing take up these two by themselves.
        var spreads = steering.Split(", ").Any(key => key is "encapsulation: mpls" or "encapsulation: csid");
        R = [.. Enumerable.Range(0, 5).Select(_ => Network.AddRouter(spreads ? extra : $"hub: {{encapsulations: [srh, ipip, mpls-udp, lsrr]}}\n{extra}"))];
        configure?.Invoke(R);
        R[0].Steering = steering;
        Near = [.. Enumerable.Range(1, 3).Select(way => Network.Connect(R[0], R[way], way == 1 ? 10 : 15, link))];
        Far = [.. Enumerable.Range(1, 3).Select(way => Network.Connect(R[way], R[4], way == 1 ? 10 : 15, link, farMtu))];
        (A, B) = (Network.AddHost(R[0]), Network.AddHost(R[4]));
        Network.Start(spreads ? 8 : 4);
    }

    public VirtualNetwork Network { get; } = new();

    public VirtualRouter[] R { get; }

    /// <summary>The links from r0, by way.</summary>
    public Cable[] Near { get; }

    public Cable[] Far { get; }

    public VirtualHost A { get; }

    public VirtualHost B { get; }

    public static ThreeWays Via(string encapsulation, string hubs, int farMtu = 1500, Action<VirtualRouter[]>? configure = null) =>
        new($"encapsulation: {encapsulation}, policies: [{{via: [{hubs}]}}]", farMtu: farMtu, configure: configure);

    /// <summary>The share of the flows' packets that arrive over some seconds.</summary>
    public double Delivered(List<SteadyFlow> flows, double seconds)
    {
        var (before, arrived) = (flows.Sum(flow => flow.Sent), 0);
        B.OnPacket = _ => arrived++;
        Network.Run(seconds);
        return (double)arrived / (flows.Sum(flow => flow.Sent) - before);
    }

    public List<SteadyFlow> Offer(int count, double bitsPerSecond, bool v4 = false, int size = 1200) =>
        [.. Enumerable.Range(0, count).Select(i => A.Stream(A.To(B, v4) with { SourcePort = 1000 + i, Payload = new byte[size] }, bitsPerSecond))];
}
