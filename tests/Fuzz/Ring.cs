using NHubRouter.Daemon.Tests;

namespace NHubRouter.Fuzz;

/// <summary>Four whole routers in a ring, each with a host and an encapsulation of its own, on links of every kind.</summary>
internal sealed class Ring
{
    private const int InputsPerRing = 1_000;

    private const string Everything = "srh, ipip, mpls-udp, lsrr, mpls, csid";

    private static readonly string[] LastHops = ["keep", "pop", "explicit-null", "keep"];

    /// <summary>Every router is a hub for everything, whichever four the ingresses use.</summary>
    public Ring(string encapsulations = "srh ipip mpls-udp lsrr")
    {
        var r = Network.Routers;
        foreach (var (i, encapsulation) in encapsulations.Split(' ').Index())
        {
            Network.AddRouter($"hub: {{encapsulations: [{Everything}]}}\nmpls: {{penultimate-hop: {LastHops[i]}}}\nroutes: [{{prefix: 'fd00:7{i}::/48', via: 'fd00:2:{i}::2'}}, {{prefix: 198.19.20{i}.0/24, via: 198.19.10{i}.2}}]")
                .Steering = $"encapsulation: {encapsulation}, policies: [{{match: {{port: 5000}}, via: [r{(i + 3) % 4}, r{(i + 1) % 4}]}}]";
        }

        Network.Connect(r[0], r[1]).A.SendsLargeFrames = true;
        Network.Connect(r[1], r[2], mtu: 1280, ospf: "bfd: true");
        Network.Connect(r[2], r[3], extra: "capacity: 10Mbit/s, shape: true");
        Network.Connect(r[3], r[0], ospf: "network: broadcast, bfd: true");
        Hosts = r.ConvertAll(Network.AddHost);
        Hosts.ForEach(host => host.OnPacket = _ => { });
        Ports = [.. Network.Cables.SelectMany(cable => new[] { cable.A, cable.B }), .. Hosts.Select(host => host.Port)];
    }

    public VirtualNetwork Network { get; } = new();

    public List<VirtualHost> Hosts { get; }

    /// <summary>The two ends of each cable, then the edge ports.</summary>
    public VirtualPort[] Ports { get; }

    public int Inputs { get; private set; }

    /// <summary>Runs many inputs on one ring, since building it costs as much as hundreds of them.</summary>
    public static Action<byte[]> Lasting(Action<Ring, byte[]> run)
    {
        Ring? kept = null;
        return input =>
        {
            var ring = kept is { Inputs: < InputsPerRing } ? kept : new Ring().Start();
            kept = null;
            ring.Inputs++;
            run(ring, input);
            kept = ring;
        };
    }

    public Ring Start()
    {
        Network.Start(8);
        return this;
    }

    /// <summary>From now on, lists each frame that a router sends, with the port that it would arrive at.</summary>
    public List<(int Port, byte[] Frame)> Tap()
    {
        List<(int, byte[])> frames = [];
        foreach (var (i, port) in Ports.Take(2 * Network.Cables.Count).Index())
        {
            port.Sent += frame => frames.Add((i ^ 1, frame));
        }

        return frames;
    }
}
