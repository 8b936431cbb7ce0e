using System.Net;

namespace NHubRouter.Management.Configuration;

/// <summary>Reads the static <c>routes</c> of a configuration, and checks them against its interfaces and its area.</summary>
internal sealed class RouteReader(List<InterfaceConfig> interfaces, OspfConfig ospf)
{
    private const int MaxRoutes = 50_000;
    private const int MaxMetric = 0xFF_FFFE;
    private const int DefaultMetric = 20;
    private const int DefaultMetricType = 2;

    private readonly List<string> portNames = interfaces.ConvertAll(port => port.Name);
    private readonly List<IPNetwork> connected = [.. interfaces.SelectMany(port => port.Addresses ?? []).Select(own => own.Network)];

    // An interface that keeps the kernel's addresses could be on any prefix.
    private readonly bool arePrefixesKnown = interfaces.TrueForAll(port => port.Addresses is not null);

    public List<StaticRouteConfig> ReadAll(Setting list) => list.List(Read, MaxRoutes);

    private StaticRouteConfig Read(Setting setting)
    {
        var section = setting.Section("prefix", "via", "interface", "announce", "metric", "metric-type");
        var prefix = section.Require("prefix", "\"fd00:9::/48\"").Network();
        var port = section["interface"]?.Choice(portNames);
        var via = port is null ? section.Require("via", "\"fd00:2::9\"") : section["via"];
        var gateway = via is null ? null : ReadGateway(via, prefix, isPortNamed: port is not null);
        if (ospf.Stub && section["announce"] is { } announce && announce.Flag())
        {
            throw announce.Error("a stub area carries no external routes; remove this key, or make the area an NSSA");
        }

        return new StaticRouteConfig(
            prefix,
            gateway,
            port,
            Announce: section["announce"]?.Flag() ?? true,
            Metric: section["metric"]?.Whole(0, MaxMetric) ?? DefaultMetric,
            MetricType: section["metric-type"]?.Whole(1, 2) ?? DefaultMetricType);
    }

    private IPAddress ReadGateway(Setting setting, Prefix prefix, bool isPortNamed)
    {
        var gateway = setting.Address();
        if (gateway.AddressFamily != prefix.Address.AddressFamily)
        {
            throw setting.Error($"a route to {prefix} needs an {(prefix.IsV4 ? "IPv4" : "IPv6")} next hop");
        }

        var isOffLink = arePrefixesKnown && !connected.Exists(network => network.Contains(gateway));
        if (!isPortNamed && (gateway.IsIPv6LinkLocal || isOffLink))
        {
            throw setting.Error($"{gateway} is on none of the interfaces' prefixes; correct it, or name its link with 'interface'");
        }

        return gateway;
    }
}
