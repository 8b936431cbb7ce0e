using YamlDotNet.Serialization;
using YamlDotNet.Serialization.NamingConventions;

namespace NHubRouter.Engines;

/// <summary>
/// Stands in for containerlab, by doing with an exported topology what that does: it starts containers with eth0 on a management
/// network, and then joins them with veths of MTU 9500. Its containers are privileged; these get only NET_ADMIN more than usual.
/// </summary>
internal sealed class Containerlab : IDisposable
{
    private const int UsualMtu = 9500;

    private readonly Nhub nhub = new();

    public Engine Engine { get; } = new();

    public string Write(string name, string text) => nhub.Write(name, text);

    public void Deploy(params string[] arguments)
    {
        var path = nhub.PathOf((string)nhub.Json(["lab", "export", "containerlab", .. arguments, "-o", "clab"])["files"]![0]!);
        var reader = new DeserializerBuilder().WithNamingConvention(CamelCaseNamingConvention.Instance).IgnoreUnmatchedProperties().Build();
        var topology = reader.Deserialize<TopologyFile>(File.ReadAllText(path)).Topology;
        Engine.Run("DOCKER_BUILDKIT=0 docker build --quiet --file lab/Dockerfile --target dist --tag nhubrouter-lab .");
        Engine.Run("docker network create --subnet 198.19.128.0/24 clab");
        foreach (var (name, node) in topology.Nodes)
        {
            Assert.Equal("linux", node.Kind);
            string[] options =
            [
                .. node.Binds.Select(bind => $"--volume {Path.GetDirectoryName(path)}/{bind}"),
                .. node.Ports.Select(port => $"--publish {port}"),
                .. node.Sysctls.Select(setting => $"--sysctl {setting.Key}={setting.Value}"),
            ];
            Engine.Run($"docker run --detach --cap-add NET_ADMIN --network clab --name clab-{name} {string.Join(' ', options)} {node.Image} {node.Cmd}");
        }

        topology.Links.ForEach(Attach);
    }

    public string AddressOf(string node) => Inspect(node, ".NetworkSettings.Networks.clab.IPAddress");

    /// <summary>What the map shows; null until it answers.</summary>
    public JsonNode? Map(string ingress = "") =>
        Engine.TryBeside($"curl -fs --noproxy '*' http://127.0.0.1:8080/state?ingress={ingress}") is (0, var state, _) ? JsonNode.Parse(state) : null;

    public void Dispose()
    {
        Engine.Dispose();
        nhub.Dispose();
    }

    private void Attach(Link link)
    {
        var ends = link.Endpoints.Select(end => end.Split(':')).Select(end => (Node: end[0], Port: end[1])).ToList();
        var sides = ends.ConvertAll(end => $"name {end.Port} mtu {link.Mtu ?? UsualMtu} netns {Inspect(end.Node, ".State.Pid")}");
        Shell.Run($"{Engine.Inside} ip link add {sides[0]} type veth peer {sides[1]}");
        ends.ForEach(end => Engine.Run($"docker exec clab-{end.Node} ip link set dev {end.Port} up"));
    }

    private string Inspect(string node, string field) => Engine.Run($"docker inspect --format '{{{{{field}}}}}' clab-{node}").Trim();

    private sealed class TopologyFile
    {
        public Topology Topology { get; set; } = new();
    }

    private sealed class Topology
    {
        public Dictionary<string, Container> Nodes { get; set; } = [];

        public List<Link> Links { get; set; } = [];
    }

    private sealed class Container
    {
        public string Kind { get; set; } = "";

        public string Image { get; set; } = "";

        public string Cmd { get; set; } = "";

        public List<string> Binds { get; set; } = [];

        public List<string> Ports { get; set; } = [];

        public Dictionary<string, string> Sysctls { get; set; } = [];
    }

    private sealed class Link
    {
        public List<string> Endpoints { get; set; } = [];

        public int? Mtu { get; set; }
    }
}
