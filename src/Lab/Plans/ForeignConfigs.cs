namespace NHubRouter.Lab.Plans;

/// <summary>Writes the configurations of a lab's BIRD and FRR routers.</summary>
internal static class ForeignConfigs
{
    private const int Hello = RouterConfigs.HelloSeconds;
    private const int Dead = RouterConfigs.DeadSeconds;

    public static string Bird(PlannedNode router) =>
        $"log stderr all;\nrouter id {router.RouterId};\nprotocol device {{}}\n"
        + string.Concat(router.Addresses.Select(loopback => BirdFamily(router, loopback)));

    /// <summary>The configuration of each FRR daemon, by its name. ospfd and ospf6d run only for the families in use.</summary>
    public static IEnumerable<(string Daemon, string Text)> Frr(PlannedNode router)
    {
        yield return ("zebra", $"hostname {router.HostName}\n");
        foreach (var loopback in router.Addresses)
        {
            yield return Addressing.IsV4(loopback) ? ("ospfd", FrrFamily(router, "ip", "ospf")) : ("ospf6d", FrrFamily(router, "ipv6", "ospf6"));
        }
    }

    private static string BirdFamily(PlannedNode router, string loopback)
    {
        var (version, family) = Addressing.IsV4(loopback) ? (2, "ipv4") : (3, "ipv6");
        var interfaces = router.Ports.Select(port =>
        {
            var type = port.Broadcast ? "broadcast" : "ptp";
            var settings = port.Edge ? "stub;" : $"type {type}; cost {port.Cost}; hello {Hello}; dead {Dead}; wait {Dead};";
            return $"    interface \"{port.Name}\" {{ {settings} }};";
        });
        return $$"""
            protocol kernel { {{family}} { export all; }; merge paths on; }
            protocol ospf v{{version}} {
              {{family}} { import all; };
              area 0 {
                stubnet {{Addressing.NetworkOf(loopback)}};
            {{string.Join('\n', interfaces)}}
              };
            }

            """;
    }

    private static string FrrFamily(PlannedNode router, string family, string protocol)
    {
        var interfaces = router.Ports.Select(port =>
        {
            var type = port.Broadcast ? "broadcast" : "point-to-point";
            string[] active = [$"network {type}", $"cost {port.Cost}", $"hello-interval {Hello}", $"dead-interval {Dead}"];
            return Interface(port.Name, port.Edge ? ["passive"] : active);
        });

        // Without opaque LSAs, ospfd would not pass the other routers' loads on.
        var opaque = family == "ip" ? " capability opaque\n" : "";
        return $"{string.Concat(interfaces)}{Interface("lo", [])}router {protocol}\n {protocol} router-id {router.RouterId}\n{opaque}";

        string Interface(string name, string[] settings) =>
            $"interface {name}\n{string.Concat(settings.Append("area 0").Select(setting => $" {family} {protocol} {setting}\n"))}";
    }
}
