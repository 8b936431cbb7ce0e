using NHubRouter.Management.Api;
using NHubRouter.Testbeds;
using NHubRouter.Tests;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>One router between three hosts. A sends frames of its own making, and the routes lead to B, whose link is narrower.</summary>
public abstract class KernelPathBed : IDisposable
{
    private protected const string InKernel = "forwarded-in-kernel";
    private protected const int Port = 9, NarrowMtu = 1400;
    private protected const string Hub = "fd00:9::99", HubV4 = "198.18.9.99";

    private protected static readonly byte[] Marker = "a frame of this test"u8.ToArray();

    private readonly Testbed bed = new();
    private readonly byte[] macs;

    private protected KernelPathBed()
    {
        Router = (Nhubd)bed.Add("nhubd");
        A = bed.AddHost(Router, queues: 2);
        B = bed.AddHost(Router, queues: 2);
        C = bed.AddHost(Router);
        Router.Extra = RoutesVia(B);
        Router.Run($"ip link set {B.Gateway.Name} mtu {NarrowMtu}");
        B.Run($"ip link set eth0 mtu {NarrowMtu}");
        FromA = new(A);
        AtB = new(B);
        macs = [.. FrameSocket.MacOf(Router, A.Gateway.Name), .. FrameSocket.MacOf(A, "eth0")];
    }

    private protected Nhubd Router { get; }

    private protected Host A { get; }

    private protected Host B { get; }

    private protected Host C { get; }

    private protected FrameSocket FromA { get; }

    private protected FrameSocket AtB { get; }

    public void Dispose()
    {
        FromA.Dispose();
        AtB.Dispose();
        bed.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static string RoutesVia(Host host) =>
        $"routes: [{{prefix: 'fd00::/8', via: '{host.Address()}'}}, {{prefix: 198.18.0.0/16, via: {host.Address(true)}}}]";

    private protected static string ThroughHub(string encapsulation) =>
        $"encapsulation: {encapsulation}, policies: [{{match: {{destination: 'fd00:9::/48'}}, via: [{HubV4}]}}, "
        + $"{{match: {{destination: 198.18.9.0/24}}, via: [{HubV4}]}}], "
        + $"foreign-hubs: [{{router-id: {HubV4}, address: ['{Hub}', {HubV4}], encapsulations: [srh, ipip, mpls-udp, csid], label: 99, locator: 'fd00:c51d:9::/48'}}]";

    private protected static IEnumerable<byte[]> Marked(List<byte[]> frames) => frames.Where(frame => frame.AsSpan().IndexOf(Marker) >= 0);

    private protected Datagram Flow(bool v4 = false) =>
        new(A.Address(v4), v4 ? "198.18.9.9" : "fd00:9::9") { Port = Port, Payload = [.. Marker, 0, 0, 0, 0] };

    private protected byte[] Frame(Datagram packet) => [.. macs, .. packet.IsV4 ? new byte[] { 0x08, 0x00 } : [0x86, 0xDD], .. packet.ToBytes()];

    private protected void FaceCore() => Router.Ports[0] = Router.Ports[0] with { IsEdge = false };

    /// <summary>A veth takes frames from XDP only if its peer has GRO on.</summary>
    private protected void Use(string io)
    {
        Router.Io = io;
        Array.ForEach(io == "xdp" ? [A, B, C] : Array.Empty<Host>(), host => host.Run("ethtool -K eth0 gro on"));
    }

    private protected void Start(string wrapper = "")
    {
        Router.Start(wrapper);
        A.AwaitPath(B);
        A.AwaitPath(C);
    }

    /// <summary>Sends a frame until the kernel forwards it.</summary>
    private protected void HandOver(byte[] frame) => Shell.Until(() => GoesThroughKernel(frame), what: $"{Convert.ToHexString(frame)} in the kernel");

    private protected bool GoesThroughKernel(byte[] frame)
    {
        var before = Router.Count(InKernel);
        Send(frame);
        return Router.Count(InKernel) > before;
    }

    private protected bool Send(byte[] frame)
    {
        FromA.Send(frame);
        Thread.Sleep(1);
        return true;
    }

    private protected PortInfo PortOf(Host host) => Router.Status(host.Gateway.Name);
}
