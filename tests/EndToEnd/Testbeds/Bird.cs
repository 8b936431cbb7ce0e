using System.Text.RegularExpressions;

namespace NHubRouter.Testbeds;

/// <summary>BIRD 2 on Linux, with both versions of OSPF.</summary>
internal sealed partial class Bird(Testbed bed) : KernelRouter(bed)
{
    /// <summary>Prefixes that it announces as external.</summary>
    public List<string> Externals { get; } = [];

    /// <summary>The next hops of those external prefixes that have one.</summary>
    public Dictionary<string, string> Gateways { get; } = [];

    /// <summary>Prefixes that it announces from another area.</summary>
    public List<string> OtherArea { get; } = [];

    public override void Start()
    {
        base.Start();
        var bfd = BfdInterval is null ? "" : $"protocol bfd {{ interface \"*\" {{ interval {BfdInterval} ms; multiplier 3; }}; }}";
        var config = Write("bird.conf", $"log stderr all; router id {V4}; protocol device {{}}\n{bfd}\n{Family(true)}\n{Family(false)}");
        Start($"bird -f -c {config} -s {Folder}/bird.ctl", "bird.log");
    }

    public string Ask(string command) => Shell.Try($"birdc -s {Folder}/bird.ctl '{command}'").Output;

    public int FullNeighbors() => FullState().Count(Ask("show ospf neighbors o2") + Ask("show ospf neighbors o3"));

    [GeneratedRegex("Full/")]
    private static partial Regex FullState();

    private string Family(bool v4)
    {
        var family = v4 ? "ipv4" : "ipv6";
        var key = Secret is null ? "" : $"authentication cryptographic; password \"{Secret}\" {{ id 1; algorithm hmac sha256; }};";
        var bfd = BfdInterval is null ? "" : "bfd;";
        var statics = Externals.Where(prefix => prefix.Contains('.') == v4)
            .Select(prefix => Gateways.TryGetValue(prefix, out var gateway) ? $"route {prefix} via {gateway};" : $"route {prefix} unreachable;");
        var areaKind = KindOfArea1 == "nssa" ? "nssa; summary; default nssa;" : "stub; summary;";
        var interfaces = Ports.ToLookup(port => port.Options.Area, port => port.IsEdge
            ? $"interface \"{port.Name}\" {{ stub; cost {port.Options.Cost}; }};"
            : $"interface \"{port.Name}\" {{ type {(port.Options.Broadcast ? "broadcast" : "ptp")}; cost {port.Options.Cost}; priority {Priority}; hello 1; dead 4; wait 4; retransmit 2; {key} {bfd} }};");
        return $$"""
            protocol kernel { {{family}} { export where source != RTS_STATIC; }; merge paths; }
            protocol static { {{family}}; {{string.Join(' ', statics)}} }
            protocol ospf {{(v4 ? "v2 o2" : "v3 o3")}} {
              {{family}} { import all; export where source = RTS_STATIC; };
              area 0 { stubnet {{(v4 ? $"{V4}/32" : $"{V6}/128")}} { cost 1; }; {{string.Join(' ', interfaces[0])}} };
              {{(KindOfArea1 is null ? "" : $"area 1 {{ {areaKind} {string.Join(' ', interfaces[1])} }};")}}
              {{(OtherArea.Count == 0 ? "" : $"area 1 {{ {Each(OtherArea, "stubnet {0};")} }};")}}
            }
            """;

        string Each(List<string> prefixes, string line) => string.Concat(prefixes.Where(prefix => prefix.Contains('.') == v4).Select(prefix => line.Replace("{0}", prefix, StringComparison.Ordinal)));
    }
}
