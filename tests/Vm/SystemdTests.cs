using NHubRouter.Testbeds;

namespace NHubRouter.Vm;

/// <summary>The .deb under systemd, with the unit's sandbox on. The router runs in the guest's first namespace.</summary>
public sealed class SystemdTests : IDisposable
{
    private const string ConfigFile = "/etc/nhub/nhubd.yaml", Loopback = "198.19.0.1";

    private readonly Testbed bed = new();

    public void Dispose() => bed.Dispose();

    [Fact]
    public void The_package_is_installed_started_reloaded_upgraded_and_purged()
    {
        var a = AddHost();
        var b = AddHost();
        var package = Directory.GetFiles($"{Checkout.Root}/dist/packages", "nhubrouter_*.deb").Single();
        Shell.Run($"dpkg --install {package} && ip address add {Loopback} dev lo");
        Assert.Equal("inactive", Property("ActiveState"));

        WriteConfig(a, b, "name: first");
        Shell.Run("systemctl enable --now nhubd || { journalctl --unit nhubd; false; }");
        var process = Property("MainPID");
        var status = File.ReadAllText($"/proc/{process}/status");
        Assert.Contains("NoNewPrivs:\t1", status, StringComparison.Ordinal);
        Assert.Contains("Seccomp:\t2", status, StringComparison.Ordinal);
        Assert.Equal("nhub\n", Shell.Run($"stat -c %U /proc/{process}"));
        a.AwaitPath(b);
        Transfer.Check(a, b, v4: false, 1_000_000);
        Shell.Until(() => Shell.Try($"ping -c 1 -W 1 -I {Loopback} {a.Address(v4: true)}").Status == 0);
        Assert.Contains("\"xdp\"", Shell.Run("nhub show status --json"), StringComparison.Ordinal);

        WriteConfig(a, b, "name: second");
        Shell.Run("systemctl reload nhubd");
        Shell.Until(() => Shell.Run("nhub show status --json").Contains("\"second\"", StringComparison.Ordinal));
        WriteConfig(a, b, "nmae: third");
        Assert.NotEqual(0, Shell.Try("systemctl reload nhubd").Status);
        WriteConfig(a, b, "name: second");

        // An upgrade leaves the router running until it is restarted.
        Shell.Run($"dpkg --install {Repack(package, version: "99.0")}");
        Assert.Equal("99.0", Shell.Run("dpkg-query --show --showformat '${Version}' nhubrouter"));
        Assert.Equal(process, Property("MainPID"));
        a.AwaitPath(b);
        Shell.Run("systemctl restart nhubd");
        Assert.NotEqual(process, Property("MainPID"));
        a.AwaitPath(b);
        Assert.DoesNotContain("cannot", Shell.Run("journalctl --unit nhubd"), StringComparison.Ordinal);

        Shell.Run("dpkg --purge nhubrouter");
        Assert.Equal("not-found", Property("LoadState"));
        Assert.Equal("inactive", Property("ActiveState"));
        Assert.Equal("", Shell.Run("nft list ruleset; ip rule show priority 20040; find /etc/systemd /run /usr/sbin/ -name 'nhub*' -xdev"));
        Assert.True(File.Exists(ConfigFile), "the administrator's own file stays");
    }

    // The cards of earlier tests come back to this namespace under the usual names of ports.
    private static string PortTo(Host host) => $"to-{host.Name}";

    private static string Property(string name) => Shell.Run($"systemctl show --value --property {name} nhubd").Trim();

    private static void WriteConfig(Host a, Host b, string line) => File.WriteAllText(ConfigFile, $$"""
        {{line}}
        router-id: {{Loopback}}
        loopback: {{Loopback}}
        control-socket: /run/nhub/router.sock
        interfaces:
          - {name: {{PortTo(a)}}, edge: true, addresses: ['{{a.Gateway.V6}}', {{a.Gateway.V4}}], io: xdp}
          - {name: {{PortTo(b)}}, edge: true, addresses: ['{{b.Gateway.V6}}', {{b.Gateway.V4}}]}
          - {name: tap0, tap: true, edge: true, addresses: [198.19.200.1/24]}
        """);

    private string Repack(string package, string version)
    {
        Shell.Run($"cd {bed.Folder} && dpkg-deb --raw-extract {package} next"
            + $" && sed -i 's/^Version:.*/Version: {version}/' next/DEBIAN/control && dpkg-deb -Znone --build next");
        return $"{bed.Folder}/next.deb";
    }

    private Host AddHost()
    {
        var host = bed.AddHost();
        Shell.Run($"ip link add {PortTo(host)} type veth peer name eth0 netns {host.Namespace}");
        host.Configure("eth0");
        return host;
    }
}
