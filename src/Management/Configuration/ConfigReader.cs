using System.Net;
using System.Text;
using NHubRouter.Input;

namespace NHubRouter.Management;

/// <summary>Reads a router's configuration file. Whatever is wrong ends in an <see cref="InputException"/>.</summary>
public static class ConfigReader
{
    internal const int MaxInterfaces = 128;
    private const int MaxRoutes = 50_000;

    // The size of sun_path, less its terminator.
    private const int MaxSocketPath = 107;

    public static RouterConfig Load(string path) => Read(InputText.Load(path));

    public static RouterConfig Parse(string path, string text) => Read(InputText.Decode(path, Encoding.UTF8.GetBytes(text)));

    public static RouterConfig Read(InputText text)
    {
        var file = new YamlInput(text);
        var root = new Setting(file, file.Root, "").Section(
            "version", "name", "router-id", "loopback", "control-socket", "metrics", "workers", "interfaces", "routes", "ospf", "steering", "hub", "expedited");
        if (root["version"] is { } version && version.Whole(1, int.MaxValue) != RouterConfig.CurrentVersion)
        {
            throw version.Error($"this nhubd reads version {RouterConfig.CurrentVersion}; the file needs a newer one");
        }

        var id = root.Require("router-id", "198.19.0.1");
        var name = root["name"]?.Name(255) ?? id.Text();
        var ospf = ReadOspf(root["ospf"]);
        var interfaces = InterfaceReader.ReadAll(root.Require("interfaces", "[{name: eth1}]"), ospf);
        return new()
        {
            Name = name,
            RouterId = id.DottedId() is not 0 and var routerId ? new(routerId) : throw id.Error("0.0.0.0 cannot be a router's ID; choose another"),
            Loopbacks = root["loopback"]?.List(ReadLoopback, 16) ?? [],
            ControlSocket = ReadSocket(root["control-socket"], name, root["name"] ?? id),
            Metrics = root["metrics"] is { } metrics ? ReadEndpoint(metrics) : null,
            Workers = root["workers"] is { } workers && !workers.Is("auto") ? workers.Whole(1, 64) : null,
            Interfaces = interfaces,
            Routes = root["routes"] is { } routes ? ReadRoutes(routes, interfaces) : [],
            Ospf = ospf,
            Steering = SteeringReader.Read(root["steering"]),
            Hub = SteeringReader.ReadHub(root["hub"]),
            Expedited = SteeringReader.ReadExpedited(root["expedited"]),
        };
    }

    /// <summary>Where a router of this name listens unless it is told otherwise.</summary>
    public static string DefaultSocket(string name) => $"/run/nhub/{Uri.EscapeDataString(name)}.sock";

    private static IPAddress ReadLoopback(Setting setting) =>
        setting.Address() is { IsIPv6LinkLocal: false } address ? address : throw setting.Expected("an address that other routers can reach");

    private static string ReadSocket(Setting? setting, string name, Setting nameSetting) =>
        (setting?.Name(4096) ?? DefaultSocket(name)) is var path && Encoding.UTF8.GetByteCount(path) <= MaxSocketPath
            ? path
            : throw (setting ?? nameSetting).Error($"a socket's path has at most {MaxSocketPath} bytes; set 'control-socket' to a shorter one");

    private static IPEndPoint ReadEndpoint(Setting setting) =>
        setting.Text().All(char.IsAsciiDigit) ? new(IPAddress.Loopback, setting.Whole(1, ushort.MaxValue))
        : IPEndPoint.TryParse(setting.Text(), out var endpoint) && endpoint.Port != 0 ? endpoint
        : throw setting.Expected("a port, or an address and a port such as 127.0.0.1:9464");

    private static OspfConfig ReadOspf(Setting? setting)
    {
        var defaults = new OspfConfig();
        if (setting?.Section("area", "hello", "dead", "load-interval", "stub-router", "keys", "database-limit") is not { } section)
        {
            return defaults;
        }

        var (hello, dead) = InterfaceReader.ReadTimers(section, defaults.Hello, defaults.Dead);
        return new()
        {
            Area = section["area"] is not { } area ? 0 : area.Text().Contains('.') ? area.DottedId() : (uint)area.Whole(0, int.MaxValue),
            Hello = hello,
            Dead = dead,

            // Neighbors discard an LSA that comes within a second of the last one (RFC 2328, MinLSArrival).
            LoadInterval = section["load-interval"]?.Duration(1, 1800) ?? defaults.LoadInterval,
            StubRouter = section["stub-router"]?.Flag() ?? false,
            Keys = InterfaceReader.ReadKeys(section["keys"]) ?? [],
            DatabaseLimit = section["database-limit"]?.Whole(100, 10_000_000) ?? defaults.DatabaseLimit,
        };
    }

    private static List<StaticRouteConfig> ReadRoutes(Setting list, List<InterfaceConfig> interfaces)
    {
        var names = interfaces.ConvertAll(port => port.Name);

        // An interface that keeps the kernel's addresses could be on any prefix.
        var connected = interfaces.Exists(port => port.Addresses is null) ? null : interfaces.SelectMany(port => port.Addresses!).Select(own => own.Network).ToList();
        return list.List(ReadRoute, MaxRoutes);

        StaticRouteConfig ReadRoute(Setting setting)
        {
            var section = setting.Section("prefix", "via", "interface", "announce", "metric", "metric-type");
            var prefix = section.Require("prefix", "\"fd00:9::/48\"").Network();
            var port = section["interface"]?.Choice(names);
            var gateway = port is null ? section.Require("via", "\"fd00:2::9\"") : section["via"];
            var via = gateway?.Address();
            if (via is not null && via.AddressFamily != prefix.Address.AddressFamily)
            {
                throw gateway!.Error($"a route to {prefix} needs an {(prefix.IsV4 ? "IPv4" : "IPv6")} next hop");
            }

            if (via is not null && port is null && (via.IsIPv6LinkLocal || connected?.Exists(network => network.Contains(via)) == false))
            {
                throw gateway!.Error($"{via} is on none of the interfaces' prefixes; correct it, or name its link with 'interface'");
            }

            return new(prefix, via, port, section["announce"]?.Flag() ?? true, section["metric"]?.Whole(0, 0xFF_FFFE) ?? 20, section["metric-type"]?.Whole(1, 2) ?? 2);
        }
    }
}
