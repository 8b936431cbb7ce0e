using System.IO.Compression;
using System.Text.Json.Nodes;
using NHubRouter.EndToEnd.Lab;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Packages;

public sealed class PackageTests : IDisposable
{
    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void The_packages_work_when_unpacked_outside_the_checkout()
    {
        Run($"'{Checkout.Root}/scripts/package.sh' .");
        Run("dpkg-deb --extract nhubrouter_*.deb deb && mkdir tar && tar -xf *.tar.gz -C tar --strip-components 1");
        Run("diff --recursive --no-dereference deb/usr tar");
        Assert.Equal(Run("dpkg-deb --field nhubrouter_*.deb Version"), Run("tar/bin/nhub --version"));
        Assert.Contains(Run("tar/bin/nhub --version"), Run("tar/sbin/nhubd --version"), StringComparison.Ordinal);

        // A lab, a solver and a chart each need files beside the program, which is run through a link.
        Run("tar/bin/nhub lab up tar/share/nhubrouter/lab/three-ways.yaml");
        Assert.Equal(4, (int)JsonNode.Parse(Run("tar/bin/nhub lab ping --json"))!["answered"]!);
        Run("tar/bin/nhub plan tar/share/nhubrouter/lab/abilene.yaml --bound exact --time 100ms --draw map.png && test -s map.png");

        Assert.Equal(["compare compose", "adaptive", "north"], new[] { "lab com", "lab steer --algorithm ad", "show links n" }.Select(Complete));
        Assert.Contains(File.ReadAllText($"{Checkout.Root}/src/Planning/Output/Font/LICENSE"), Run("cat tar/share/doc/nhubrouter/THIRD-PARTY-NOTICES"), StringComparison.Ordinal);
        Run("deb/usr/sbin/nhubd --check --config deb/usr/share/nhubrouter/nhubd.yaml");
        Assert.Equal("", Run("sed \"s,/usr/sbin,$PWD/deb&,\" deb/usr/lib/systemd/system/nhubd.service >nhubd.service && systemd-analyze verify --man=no --recursive-errors=no ./nhubd.service 2>&1"));

        Assert.Contains("\\fB\\-\\-no\\-delay\\fR", Run("zcat tar/share/man/man1/nhub-lab-up.1.gz"), StringComparison.Ordinal);

        // The router's own package is a small part of the whole, and either takes the other's place.
        Run("dpkg-deb --extract nhubd_*.deb router && router/usr/sbin/nhubd --check --config router/usr/share/nhubrouter/nhubd.yaml");
        Assert.InRange(int.Parse(Run("dpkg-deb --field nhubd_*.deb Installed-Size"), provider: null), 1, 25_000);
        Assert.Contains("Full", Run($"router/usr/sbin/nhubd show neighbors --socket {nhub.Labs}/three-ways/0/api.sock"), StringComparison.Ordinal);
        Assert.Contains("nhubd show TOPIC", Run("zcat router/usr/share/man/man8/nhubd.8.gz"), StringComparison.Ordinal);
        Assert.Equal(["nhubrouter\n", "nhubd\n"], [Run("dpkg-deb --field nhubd_*.deb Replaces"), Run("dpkg-deb --field nhubrouter_*.deb Replaces")]);

        using var library = ZipFile.OpenRead(Directory.GetFiles(nhub.PathOf(""), "*.nupkg").Single());
        Assert.Superset(new HashSet<string> { "NHubRouter.Routing.dll", "NHubRouter.Routing.xml" }, library.Entries.Select(entry => entry.Name).ToHashSet());
    }

    [Fact]
    public void The_router_runs_as_another_user_with_only_the_unit_s_capabilities()
    {
        nhub.DropRoot();
        var granted = File.ReadLines($"{Checkout.Root}/packaging/nhubd.service").Single(line => line.StartsWith("AmbientCapabilities=", StringComparison.Ordinal)).Split('=')[1];
        var capabilities = $"-all,{string.Join(',', granted.Split(' ').Select(name => $"+{name[4..].ToLowerInvariant()}"))}";
        nhub.Write("router.yaml", "{router-id: 198.19.0.1, control-socket: api.sock, interfaces: [{name: a, io: xdp}, {name: b, io: packet}]}");
        nhub.Write("run.sh", $"""
            ip link add name a type veth peer name b
            setpriv --reuid=65534 --regid=65534 --clear-groups --bounding-set={capabilities} --inh-caps={capabilities} --ambient-caps={capabilities} --no-new-privs ./nhubd --config router.yaml &
            ./nhub watch --socket api.sock --wait --count 1 --interval 100ms >/dev/null
            ./nhub show status --socket api.sock --json
            """);
        var ports = JsonNode.Parse(Run("unshare --net --pid --fork --kill-child sh -e run.sh"))!["ports"]!.AsArray();
        Assert.Equal(["xdp", "packet"], ports.Select(port => (string)port!["io"]!));
    }

    private string Run(string command) => Shell.Run($"cd {nhub.PathOf("")} && unset NHUBD && export NHUB_LABS={nhub.Labs} && {command}");

    private string Complete(string line) => Run(
        $"bash -c '. tar/share/bash-completion/completions/nhub; COMP_LINE=\"nhub {line}\"; COMP_POINT=${{#COMP_LINE}}; _nhub tar/bin/nhub {line.Split(' ')[^1]}; echo \"${{COMPREPLY[*]}}\"'").Trim();
}
