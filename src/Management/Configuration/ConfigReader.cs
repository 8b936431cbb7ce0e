using System.Net;
using System.Text;
using NHubRouter.Input;
using NHubRouter.Wire;

namespace NHubRouter.Management.Configuration;

/// <summary>Reads a router's configuration file. Whatever is wrong ends in an <see cref="InputException"/>.</summary>
public static class ConfigReader
{
    internal const int MaxInterfaces = 128;
    private const int MaxLoopbacks = 16;
    private const int MaxWorkers = 64;

    // The size of sun_path, less its terminator.
    private const int MaxSocketPath = 107;

    public static RouterConfig Load(string path) => Read(InputText.Load(path));

    public static RouterConfig Parse(string path, string text) => Read(InputText.Decode(path, Encoding.UTF8.GetBytes(text)));

    public static RouterConfig Read(InputText text)
    {
        var file = new YamlInput(text);
        var root = new Setting(file, file.Root, "").Section(
            "version", "name", "router-id", "loopback", "control-socket", "metrics", "workers",
            "interfaces", "routes", "ospf", "steering", "hub", "mpls", "expedited", "repair");
        if (root["version"] is { } version && version.Whole(1, int.MaxValue) != RouterConfig.CurrentVersion)
        {
            throw version.Error($"this nhubd reads version {RouterConfig.CurrentVersion}; the file needs a newer one");
        }

        var id = root.Require("router-id", "198.19.0.1");
        var name = root["name"]?.Name(255) ?? id.Text();
        var ospf = OspfReader.Read(root["ospf"]);
        var interfaces = InterfaceReader.ReadAll(root.Require("interfaces", "[{name: eth1}]"), ospf);
        var config = new RouterConfig
        {
            Name = name,
            RouterId = ReadRouterId(id),
            Loopbacks = root["loopback"]?.List(ReadLoopback, MaxLoopbacks) ?? [],
            ControlSocket = ReadSocket(root["control-socket"], name, root["name"] ?? id),
            Metrics = root["metrics"] is { } metrics ? ReadEndpoint(metrics) : null,
            Workers = root["workers"] is { } workers && !workers.Is("auto") ? workers.Whole(1, MaxWorkers) : null,
            Interfaces = interfaces,
            Routes = root["routes"] is { } routes ? new RouteReader(interfaces, ospf).ReadAll(routes) : [],
            Ospf = ospf,
            Steering = SteeringReader.Read(root["steering"]),
            Hub = SteeringReader.ReadHub(root["hub"]),
            Mpls = MplsReader.Read(root["mpls"]),
            Expedited = SteeringReader.ReadExpedited(root["expedited"]),
            Repair = ReadRepair(root["repair"]),
        };
        MplsReader.CheckUse(config, root["mpls"]);
        return config;
    }

    /// <summary>Where a router of this name listens unless it is told otherwise.</summary>
    public static string DefaultSocket(string name) => $"/run/nhub/{Uri.EscapeDataString(name)}.sock";

    private static RouterId ReadRouterId(Setting setting)
    {
        var id = new RouterId(setting.DottedId());
        if (id.IsNone)
        {
            throw setting.Error("0.0.0.0 cannot be a router's ID; choose another");
        }

        return id;
    }

    /// <summary>It is a flag or a section.</summary>
    private static RepairConfig ReadRepair(Setting? setting)
    {
        var defaults = new RepairConfig();
        if (setting is null or { IsScalar: true })
        {
            return defaults with { IsEnabled = setting?.Flag() ?? true };
        }

        var section = setting.Section("hubs", "hold");
        return new RepairConfig
        {
            Hubs = section["hubs"]?.Whole(0, SteeringConfig.MaxHubs) ?? defaults.Hubs,
            Hold = section["hold"]?.Duration(0, 60) ?? defaults.Hold,
        };
    }

    private static IPAddress ReadLoopback(Setting setting)
    {
        var address = setting.Address();
        if (address.IsIPv6LinkLocal)
        {
            throw setting.Expected("an address that other routers can reach");
        }

        return address;
    }

    private static string ReadSocket(Setting? setting, string name, Setting nameSetting)
    {
        var path = setting?.Name(4096) ?? DefaultSocket(name);
        if (Encoding.UTF8.GetByteCount(path) > MaxSocketPath)
        {
            throw (setting ?? nameSetting).Error($"a socket's path has at most {MaxSocketPath} bytes; "
                + "set 'control-socket' to a shorter one");
        }

        return path;
    }

    private static IPEndPoint ReadEndpoint(Setting setting)
    {
        if (setting.Text().All(char.IsAsciiDigit))
        {
            return new IPEndPoint(IPAddress.Loopback, setting.Whole(1, ushort.MaxValue));
        }

        if (!IPEndPoint.TryParse(setting.Text(), out var endpoint) || endpoint.Port == 0)
        {
            throw setting.Expected("a port, or an address and a port such as 127.0.0.1:9464");
        }

        return endpoint;
    }
}
