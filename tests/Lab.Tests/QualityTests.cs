using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Lab.Tests;

public sealed class QualityTests
{
    private const string Line = """
        defaults: {delay: 20ms, loss: 0.1%}
        nodes: {A: , B: , C: {kind: bird}, alice: {kind: host}}
        links:
          - [A, B]
          - {between: [B, C], delay: 500us, jitter: 100us, loss: 0}
          - {between: [alice, A], delay: 3ms}
        """;

    [Fact]
    public void A_link_s_quality_reaches_both_ends_and_a_router_impairs_for_its_host()
    {
        var plan = Plans.Of(Line);
        var usual = new ImpairConfig(TimeSpan.FromMilliseconds(20), default, 0.001, Received: false);
        var toHost = new ImpairConfig(TimeSpan.FromMilliseconds(3), default, 0, Received: true);
        var toBird = new ImpairConfig(TimeSpan.FromMicroseconds(500), TimeSpan.FromMicroseconds(100), 0, Received: false);
        Assert.Equal([usual, toHost], plan.ConfigOf("A").Interfaces.Select(port => port.Impair));
        Assert.Equal([usual, toBird], plan.ConfigOf("B").Interfaces.Select(port => port.Impair));
        Assert.Equal(usual.Delay, plan.ConfigOf("A").Interfaces[0].Delay);
        Assert.Contains("delay 500us 100us loss 0%", Netem.Impairing(plan.Require("C").Ports[0]).First(), StringComparison.Ordinal);
    }

    [Fact]
    public void No_delay_leaves_only_the_loss()
    {
        var plan = Plans.Of(Line, new() { NoDelay = true });
        Assert.Equal([new ImpairConfig(default, default, 0.001, false), null], plan.ConfigOf("A").Interfaces.Select(port => port.Impair));
    }

    [Fact]
    public void A_lab_from_a_topology_file_has_its_delays()
    {
        var plan = LabPlanner.Plan(InputText.Load(TestFiles.Dataset("zoo/Abilene.graphml")), new());
        var port = plan.PortsBetween(plan.Require("Seattle"), plan.Require("Denver")).Single();
        Assert.InRange(port.Quality.Delay.TotalMilliseconds, 8.1, 8.3);
        Assert.Equal(port.Quality, plan.FarEnd(port).Quality);
    }

    [Theory]
    [InlineData("delay: 20", "with its unit")]
    [InlineData("delay: -1ms", "with its unit")]
    [InlineData("jitter: 11s", "up to 10s")]
    [InlineData("loss: 2", "from 0% to 100%")]
    [InlineData("loss: NaN", "from 0% to 100%")]
    public void A_bad_quality_is_refused_with_its_line(string setting, string cause)
    {
        var refusal = Assert.Throws<InputException>(() => Plans.Of($"nodes: [A, B]\nlinks: [{{between: [A, B], {setting}}}]"));
        Assert.StartsWith("lab.yaml:2", refusal.Message, StringComparison.Ordinal);
        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
    }
}
