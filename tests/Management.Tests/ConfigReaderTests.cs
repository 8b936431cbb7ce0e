using System.Text;
using CsCheck;
using NHubRouter.Input;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Management.Tests;

public sealed class ConfigReaderTests
{
    private const string Minimal = "router-id: 198.19.0.1\ninterfaces:\n  - name: eth1\n";

    private static readonly string Example = File.ReadAllText(Path.Combine(Checkout.Root, "tests/Management.Tests/version-1.yaml"));

    [Fact]
    public void A_version_1_file_opens_whole()
    {
        var config = ConfigReader.Parse("r.yaml", Example);
        Assert.Equal(("edge", 0xC613_0007u, 2, "127.0.0.1:9464"), (config.Name, config.RouterId.Value, config.Loopbacks.Count, config.Metrics!.ToString()));
        Assert.Equal((25e6, true, IoChoice.Xdp, OspfNetwork.Broadcast, 7), (config.Interfaces[0].Capacity!.Value.BitsPerSecond, config.Interfaces[0].Shape, config.Interfaces[0].Io, config.Interfaces[0].Ospf.Network, config.Interfaces[0].Ospf.Cost));
        Assert.Equal((1.0, 4.0, 1.2, 2), (config.Interfaces[0].Ospf.Hello.TotalSeconds, config.Interfaces[0].Ospf.Dead.TotalSeconds, config.Ospf.LoadInterval.TotalSeconds, config.Interfaces[0].Ospf.Keys.Count));
        Assert.Equal(("02:00:00:00:00:0a", true, true), (config.Interfaces[1].Name, config.Interfaces[2].Tap, config.Interfaces[2].Ospf.Passive));
        Assert.Equal(("min-path-max", 3, Encapsulation.MplsUdp, 0.6), (config.Steering.Algorithm, config.Steering.Hubs, config.Steering.Encapsulation, config.Steering.ComfortableLoad));
        Assert.Equal((46, 17, 5060, "core 2"), (config.Steering.Policies[0].Dscp, config.Steering.Policies[0].Protocol, config.Steering.Policies[0].Port, config.Steering.Policies[0].Via[1]));
        Assert.Equal((0.2, ExcessAction.Drop, 1, 4), (config.Expedited.Share, config.Expedited.Excess, config.Steering.ForeignHubs.Count, config.Hub.Encapsulations.Count));
        Assert.Equal((true, false), (config.Routes[0].Announce, config.Routes[1].Announce));
    }

    [Fact]
    public void An_interface_inherits_what_it_does_not_say_about_BFD()
    {
        const string Others = "  - {name: a, ospf: {bfd: {multiplier: 5}}}\n  - {name: b, ospf: {bfd: false}}\n";
        var config = ConfigReader.Parse("r.yaml", Minimal + Others + "ospf: {bfd: {interval: 50ms}}");
        var quick = new BfdConfig { Interval = TimeSpan.FromMilliseconds(50) };
        Assert.Equal([quick, quick with { Multiplier = 5 }, null], config.Interfaces.Select(port => port.Ospf.Bfd));
        Assert.Null(ConfigReader.Parse("r.yaml", Minimal).Interfaces[0].Ospf.Bfd);
    }

    [Fact]
    public void Only_the_router_ID_and_the_interfaces_are_required()
    {
        var config = ConfigReader.Parse("r.yaml", Minimal);
        Assert.Equal(("198.19.0.1", "/run/nhub/198.19.0.1.sock", "adaptive", 1), (config.Name, config.ControlSocket, config.Steering.Algorithm, config.Steering.Hubs));
        Assert.DoesNotContain(Encapsulation.Lsrr, config.Hub.Encapsulations);
    }

    [Theory]
    [InlineData("    capcity: 1Mbit/s", "r.yaml:4: unknown key 'capcity'; did you mean 'capacity'?")]
    [InlineData("    capacity: 40", "r.yaml:4: interfaces[0].capacity: expected a rate")]
    [InlineData("    shape: true", "r.yaml:4: interfaces[0].shape: shaping needs a rate")]
    [InlineData("    addresses: [198.18.1.1]", "needs a prefix length, such as 198.18.1.1/24")]
    [InlineData("    addresses: [198.18.1/24]", "interfaces[0].addresses[0]: expected an IPv6 or IPv4 address")]
    [InlineData("    addresses: ['ff02::1/64']", "expected a unicast address")]
    [InlineData("    ospf: {cost: 0}", "interfaces[0].ospf.cost: expected a whole number from 1 to 65535")]
    [InlineData("  - name: eth1", "r.yaml:4: interfaces[1].name: interfaces[0] already has the name eth1")]
    [InlineData("  - name: a-name-that-is-too-long", "at most 15 bytes")]
    [InlineData("ospf: {stub: true}", "r.yaml:4: ospf.stub: area 0 is the backbone")]
    [InlineData("ospf: {area: 1, stub: true, nssa: true}", "ospf.nssa: an area is a stub area or an NSSA, not both")]
    [InlineData("ospf: {rfc1583: true}", "r.yaml:4: ospf.rfc1583: expected a whole number from 2 to 3")]
    [InlineData("    delay: 4", "interfaces[0].delay: expected a time with its unit")]
    [InlineData("    delay: 17s", "interfaces[0].delay: expected from 0s to 16s")]
    [InlineData("    addresses: 198.18.1.1/30\n  - {name: e, addresses: 198.18.1.2/30}", "already has the prefix 198.18.1.0/30")]
    [InlineData("ospf: {bfd: {interval: 1ms}}", "r.yaml:4: ospf.bfd.interval: expected from 0.01s to 60s")]
    [InlineData("ospf: {bfd: {multiplier: 0}}", "ospf.bfd.multiplier: expected a whole number from 1 to 255")]
    [InlineData("    edge: true\n    ospf: {bfd: true}", "r.yaml:5: interfaces[0].ospf.bfd: an edge port refuses BFD")]
    [InlineData("mpls: {label-block: [200, 100]}", "r.yaml:4: mpls.label-block: give the first label and then the last")]
    [InlineData("mpls: {label-block: [100, 199], index-v4: 100}", "mpls.index-v4: expected a whole number from 0 to 99")]
    [InlineData("mpls: {index-v4: 3, index-v6: 3}", "mpls.index-v6: both families share the label block")]
    [InlineData("mpls: false\nsteering: {encapsulation: mpls}", "r.yaml:4: mpls: labels are turned off")]
    [InlineData("hub: {locator: 'fd00:c51d::/48'}", "hub.locator: expected an IPv6 block of 32 bits and 16 more")]
    [InlineData("hub: {locator: 'fd00:c51d:1::/64'}", "hub.locator: expected an IPv6 block of 32 bits and 16 more")]
    [InlineData("steering: {foreign-hubs: [{router-id: 1.1.1.1, address: 'fd00::1', encapsulations: csid}]}", "csid needs the hub's locator")]
    [InlineData("steering: {foreign-hubs: [{router-id: 1.1.1.1, address: 'fd00::1', encapsulations: mpls}]}", "mpls needs no entry here")]
    [InlineData("version: 2", "r.yaml:4: version: this nhubd reads version 1")]
    [InlineData("ospf: {hello: 5}", "ospf.hello: expected a time with its unit")]
    [InlineData("ospf: {hello: 5s, dead: 5s}", "ospf.dead: it must be longer")]
    [InlineData("steering: {algorithm: adaptiv}", "did you mean 'adaptive'?")]
    [InlineData("steering: {hubs: 7}", "steering.hubs: expected a whole number from 0 to 6")]
    [InlineData("steering: {policies: [{match: {port: 1}}]}", "steering.policies[0]: 'via' is missing")]
    [InlineData("routes: [{prefix: 198.18.9.1/24, via: 198.18.1.2}]", "write 198.18.9.0/24")]
    [InlineData("routes: [{prefix: 198.18.9.0/24, via: 'fd00::1'}]", "needs an IPv4 next hop")]
    [InlineData("router-id: 198.19.0.2", "r.yaml:4")]
    [InlineData("name: [", "the YAML is not valid")]
    public void A_fault_is_named_with_its_line_key_and_fix(string line, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => ConfigReader.Parse("r.yaml", Minimal + line)).Message, StringComparison.Ordinal);

    [Fact]
    public void Aliases_cannot_multiply_a_long_text()
    {
        var text = $"{Minimal}steering: {{policies: [&p {{via: ['{new string(' ', 100_000)}r1']}}{string.Concat(Enumerable.Repeat(", *p", 5_000))}]}}";
        Assert.Contains("counting what aliases repeat", Assert.Throws<InputException>(() => ConfigReader.Parse("r.yaml", text)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_secret_is_in_no_message_and_no_printed_record()
    {
        const string Keys = "ospf: {keys: [{id: 1, secret: a-secret-of-over-16-bytes";
        Assert.DoesNotContain("a-secret", Assert.Throws<InputException>(() => ConfigReader.Parse("r.yaml", $"{Minimal}{Keys}, algorithm: md5}}]}}")).Message, StringComparison.Ordinal);
        Assert.Equal("key 1", ConfigReader.Parse("r.yaml", $"{Minimal}{Keys}}}]}}").Ospf.Keys[0].ToString());
    }

    [Fact]
    public void A_file_saved_on_Windows_reads_the_same() =>
        Assert.Equal("edge", ConfigReader.Read(InputText.Decode("r.yaml", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Example.ReplaceLineEndings("\r\n"))])).Name);

    [Fact]
    public void A_file_that_is_not_UTF8_may_have_accents_only_in_comments()
    {
        Assert.Equal("edge", Read("name: edge # Zürich").Name);
        Assert.StartsWith("r.yaml:4: ospf.keys.secret: the file is not UTF-8", Assert.Throws<InputException>(() => Read("ospf: {keys: {id: 1, secret: Zürich}}")).Message, StringComparison.Ordinal);

        static RouterConfig Read(string line) => ConfigReader.Read(InputText.Decode("r.yaml", Encoding.Latin1.GetBytes(Minimal + line)));
    }

    [Fact]
    public void Words_may_have_any_letter_case_but_an_interface_s_exact_name_wins()
    {
        var config = ConfigReader.Parse("r.yaml", Minimal + "  - {name: ETH1, tap: Yes, io: Auto}\nworkers: AUTO\nroutes: {prefix: 198.18.0.0/16, interface: ETH1}");
        Assert.Equal((null, true, "ETH1"), (config.Workers, config.Interfaces[1].Tap, config.Routes[0].Interface));
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused_but_never_crashes() =>
        Gen.Select(Gen.Int[0, Example.Length - 9], Gen.Int[0, 8], Gen.String[Gen.Char["[]{}:,-&*!|'\"/.0 9e\n"], 0, 4]).Sample(
            (at, cut, text) => Record.Exception(() => ConfigReader.Parse("r.yaml", Example.Remove(at, cut).Insert(at, text))) is null or InputException,
            seed: "0000000000000",
            iter: 3000);
}
