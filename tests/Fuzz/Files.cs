using System.Text;
using NHubRouter.Daemon.Core;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Planning;
using NHubRouter.Planning.Files;
using NHubRouter.Planning.Tests;

namespace NHubRouter.Fuzz;

/// <summary>Users' files. Each must be read, and be fit for its next use, or be refused with an <see cref="InputException"/>.</summary>
internal static class Files
{
    private static readonly Lazy<Topology> Triangle = new(() => Samples.Read(Samples.Lab));

    public static Action<byte[]> Refusing(Action<InputText> read) => bytes =>
    {
        try
        {
            read(InputText.Decode("file", bytes));
        }
        catch (InputException refusal)
        {
            Assert.NotEmpty(refusal.Message);
        }
    };

    public static IEnumerable<byte[]> Configurations() =>
    [
        Shipped("tests/Management.Tests/version-1.yaml"),
        .. Texts(
            "router-id: 198.19.0.1\ninterfaces: [{name: eth1}]\n",
            "router-id: 198.19.0.1\nloopback: 198.19.0.1\ninterfaces:\n- &a {name: a, addresses: [198.18.0.1/30], ospf: {cost: 1}}\n- {<<: *a, name: b, addresses: ['fd00::1/64']}\n"),
    ];

    public static IEnumerable<byte[]> Topologies() =>
    [
        Shipped("lab/mixed.yaml"), Shipped("lab/three-ways.yaml"), Encoding.Unicode.GetBytes(Samples.Rocketfuel), Encoding.Latin1.GetBytes(Samples.GraphMl),
        Samples.Gzip(Encoding.UTF8.GetBytes(Samples.Gml)),
        .. Texts(Samples.Topologies),
    ];

    public static IEnumerable<byte[]> Demands() => Texts(
    [
        "source,destination,rate\nZürich,Oslo,1234.5\nOslo,New York,2Mbit/s\n",
        ",Zürich,New York,Oslo\nZürich,-,0,1234.5\nNew York,,,\nOslo,0.0,2,0\n",
        "sep=;\n;Rate (Mbps);Target;Source;Note\n;1 234,5;Oslo;\"Zürich\";x\n# a note\n",
        "0\t1\t2\n1\t0\t3e3\n4\t5\t0\n",
        "DEMANDS 2\nlabel src dest bw\nd0 0 2 1234.5\nd1 2 1 2\n",
        """{"demands": {"Zürich": {"Oslo": 1234.5}, "Oslo": {"New York": 2}}}""",
        Samples.NodeLink,
        Samples.Lab,
        Samples.SndlibNative,
        Samples.SndlibXml,
        .. Samples.Series,
    ]);

    /// <summary>What <c>nhubd --check</c> accepts must also start.</summary>
    public static void ReadConfiguration(InputText input)
    {
        var config = ConfigReader.Read(input);
        var core = new RouterCore(config with { Steering = config.Steering with { MaxFlows = Math.Min(config.Steering.MaxFlows, 1024) } }, 1, new(1), 0, _ => { });
        foreach (var (number, port) in config.Interfaces.Index())
        {
            core.Control.SetPort(number, port, new(new(2), 1500, null, []), default);
        }

        core.PollControl(TimeSpan.FromSeconds(1));
        core.PollSteering(TimeSpan.FromSeconds(1));
    }

    public static void ReadTopology(InputText input)
    {
        TopologyFile.Read(input).ToNetwork();
        LabPlanner.Plan(input, new());
    }

    public static void ReadDemands(InputText input) => Assert.All(
        DemandFile.ReadSeries(input, Triangle.Value).Matrices.SelectMany(matrix => matrix.Demands),
        demand => Assert.True(demand is { Source: >= 0 and < 3, Destination: >= 0 and < 3, Rate: >= 0 and < double.PositiveInfinity }));

    private static byte[] Shipped(string path) => File.ReadAllBytes(Path.Combine(Checkout.Root, path));

    private static IEnumerable<byte[]> Texts(params string[] texts) => texts.Select(Encoding.UTF8.GetBytes);
}
