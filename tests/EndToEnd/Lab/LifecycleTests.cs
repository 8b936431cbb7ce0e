using System.Diagnostics;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

[Collection(nameof(Alone))]
public sealed class LifecycleTests : IDisposable
{
    private const string Pair = "defaults: {capacity: 10Mbit/s}\nnodes: [A, B]\nlinks: [[A, B]]";

    private const string OddNames = """
        defaults: {capacity: 10Mbit/s}
        nodes: ["<script>", "a b;c", "$(touch x)", "[red]", "=1+1", alone]
        links: [["<script>", "a b;c"], ["<script>", "a b;c"], ["a b;c", "$(touch x)"], ["[red]", "=1+1"], [alone, alone]]
        """;

    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void Odd_names_parallel_links_and_several_components_work_and_nothing_outside_changes()
    {
        const string Outside = "ip -o link; ip route; cat /etc/hosts /proc/sys/net/ipv4/ip_forward; hostname; grep -v /run/netns /proc/self/mountinfo";
        var before = Shell.Run(Outside);
        nhub.Run("lab", "up", nhub.Write("odd.yaml", OddNames));
        var ping = nhub.Json("lab", "ping");
        Assert.Equal((16, 16, 44), ((int)ping["sent"]!, (int)ping["answered"]!, (int)ping["unroutable"]!));
        Assert.Contains("$(touch x)", nhub.Run("show", "neighbors", "a b;c"), StringComparison.Ordinal);
        Assert.Contains("=1+1", nhub.Run("show", "links", "[red]"), StringComparison.Ordinal);
        Assert.Contains(" 0% packet loss", nhub.Run("lab", "exec", "<script>-host", "--", "ping", "-c", "1", "touch-x-host"), StringComparison.Ordinal);
        Assert.Equal(before, Shell.Run(Outside));
        nhub.Run("lab", "down");
        Assert.Empty(nhub.Remains());
    }

    [Fact]
    public void Exec_passes_streams_arguments_and_status_and_down_ends_what_it_left_running()
    {
        nhub.Run("lab", "up", nhub.Write("pair.yaml", Pair));
        Assert.Equal((7, "in a b;c --json a-host\n", "out\n"), nhub.Try(["lab", "exec", "A-host", "--", "sh", "-c", "read x; echo $x \"$0\" $1 $(hostname); echo out >&2; exit 7", "a b;c", "--json"], "in\n"));
        Assert.Equal(127, nhub.Try(["lab", "exec", "A-host", "--", "no-such-program"]).Status);
        Assert.Equal(2, nhub.Try(["lab", "exec", "C", "--", "true"]).Status);
        nhub.Run("lab", "exec", "B-host", "--", "sh", "-c", "setsid sh -c 'sleep 600; :' \"$0/guest\" >/dev/null 2>&1 &", nhub.Labs);
        Shell.Until(() => nhub.Remains().Any(line => line.EndsWith("guest", StringComparison.Ordinal)));
        nhub.Run("lab", "down");
        Assert.Empty(nhub.Remains());
    }

    [Fact]
    public void Every_node_has_a_namespace_of_its_own_and_down_spares_other_labs_and_processes()
    {
        using var bystander = Process.Start("sleep", "120");
        try
        {
            nhub.Run("lab", "up", nhub.Write("pair.yaml", Pair), "--name", "one");
            nhub.Run("lab", "up", "pair.yaml", "--name", "two");
            Assert.Distinct(new[] { "A", "B", "A-host", "B-host" }.Select(node => nhub.Run("lab", "exec", "--lab", "one", node, "--", "readlink", "/proc/self/ns/net")).Append(Shell.Run("readlink /proc/self/ns/net")));
            Assert.Equal((1, 2), (nhub.Try(["lab", "up", "pair.yaml", "--name", "two"]).Status, nhub.Try(["lab", "ping"]).Status));
            Shell.Run($"kill -KILL {nhub.Json("lab", "status", "--lab", "one")["labs"]![0]!["nodes"]![0]!["processId"]}");
            Shell.Until(() => nhub.Run("lab", "status").Contains("ended (137)", StringComparison.Ordinal));
            nhub.Run("lab", "down", "one");
            Assert.Equal(4, (int)nhub.Json("lab", "ping")["answered"]!);
            Assert.False(bystander.HasExited);
        }
        finally
        {
            bystander.Kill();
        }
    }

    [Fact]
    public void A_failed_start_says_why_and_leaves_nothing()
    {
        nhub.Router = nhub.Write("broken", "#!/bin/sh\necho out of order >&2\nexit 3\n");
        File.SetUnixFileMode(nhub.Router, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        var (status, _, errors) = nhub.Try(["lab", "up", nhub.Write("pair.yaml", Pair)]);
        Assert.Equal(1, status);
        Assert.Contains("ended with status 3\n  out of order", errors, StringComparison.Ordinal);
        Assert.Empty(nhub.Remains());
    }

    [Theory]
    [InlineData("INT", "Starting")]
    [InlineData("TERM", "Waiting")]
    [InlineData("KILL", "Waiting")]
    public void An_interrupted_start_leaves_nothing(string signal, string stage)
    {
        // Routers that disagree on the area never converge, so the signal cannot come too late.
        using var start = nhub.Start("lab", "up", nhub.Write("apart.yaml", "nodes: {A: {router: {ospf: {area: 1}}}, B: }\nlinks: [[A, B]]"));
        Shell.Until(() => start.StandardError.ReadLine()!.StartsWith(stage, StringComparison.Ordinal));
        start.Signal(signal);
        start.WaitForExit();
        Assert.NotEqual(0, start.ExitCode);
        Shell.Until(() => nhub.Remains().Length == 0);
    }

    [Fact]
    public void Without_root_a_lab_runs_in_a_user_namespace()
    {
        nhub.DropRoot();
        nhub.Run("lab", "up", nhub.Write("pair.yaml", Pair));
        Assert.Equal(4, (int)nhub.Json("lab", "ping")["answered"]!);
        Assert.Equal("packet", (string)nhub.Json("show", "status", "A")["ports"]![0]!["io"]!);
        Assert.Contains("198.18.1.2", nhub.Run("lab", "exec", "A-host", "--", "ip", "address"), StringComparison.Ordinal);
        Assert.InRange((double)nhub.Json("lab", "traffic", "--load", "20%", "--duration", "1")["total"]!["delivered"]!, 0.99, 1);
        nhub.Run("lab", "down");
        Assert.Empty(nhub.Remains());
    }

    [Theory]
    [InlineData(0, "nhub demo\n")]
    [InlineData(1, "sudo ./nhub demo\nsudo chown --no-dereference 65534:65534 nhub-demo.pcapng\n")]
    public void Make_demo_turns_to_sudo_only_where_user_namespaces_are_refused(int statusOfUnshare, string commands)
    {
        foreach (var (program, body) in new[] { ("unshare", $"exit {statusOfUnshare}"), ("sudo", "echo sudo $*"), ("nhub", "echo nhub $*") })
        {
            nhub.Write(program, $"#!/bin/sh\n{body}\n");
        }

        var prepare = $"cd {nhub.PathOf("")} && cp '{Checkout.Root}/scripts/demo.sh' . && chmod 755 *";
        Assert.Equal(commands, Shell.Run($"{prepare} && PATH=$PWD:$PATH NHUB=./nhub setpriv --reuid=65534 --regid=65534 --clear-groups ./demo.sh"));
    }

    [Fact]
    public void BIRD_FRR_and_a_host_on_a_TAP_port_all_reach_each_other()
    {
        nhub.Run("lab", "up", Nhub.Shipped("mixed.yaml"));
        Assert.Equal(24, (int)nhub.Json("lab", "ping")["answered"]!);
        Assert.Contains("no load reported", nhub.Run("show", "links", "west"), StringComparison.Ordinal);
        Assert.Contains("Full", nhub.Run("lab", "exec", "frr", "--", "vtysh", "-c", "show ip ospf neighbor"), StringComparison.Ordinal);
        Assert.Contains("Running", nhub.Run("lab", "exec", "bird", "--", "birdc", "show", "protocols"), StringComparison.Ordinal);
        Assert.Contains("rate 20Mbit", nhub.Run("lab", "exec", "bird", "--", "tc", "qdisc"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_Zoo_network_of_40_routers_answers_all_pings()
    {
        nhub.Run("lab", "up", TestFiles.Dataset("zoo/Geant2012.graphml"));
        Assert.Equal(40 * 39 * 2, (int)nhub.Json("lab", "ping")["answered"]!);
    }
}
