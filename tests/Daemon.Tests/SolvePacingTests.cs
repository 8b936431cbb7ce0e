using NHubRouter.Daemon.Hosting;

namespace NHubRouter.Daemon.Tests;

public sealed class SolvePacingTests
{
    [Theory]
    [InlineData(30_000, 30_000, 0)]
    [InlineData(40, 3, 0)]
    [InlineData(250, 100, 3)]
    [InlineData(1000, 10, 4)]
    [InlineData(6000, 100, 15)]
    public void The_pause_after_a_solve_grows_with_its_wait_for_a_core(int elapsedMs, int processorMs, double meanSeconds)
    {
        var pause = SolvePacing.PauseAfter(TimeSpan.FromMilliseconds(elapsedMs), TimeSpan.FromMilliseconds(processorMs), new Random(1));
        Assert.InRange(pause.TotalSeconds, 0.5 * meanSeconds, 1.5 * meanSeconds);
    }

    [Fact]
    public void Steering_pauses_while_it_keeps_waking_late_but_not_for_one_stall()
    {
        var gauge = new CrowdingGauge();
        gauge.Add(TimeSpan.FromSeconds(2));
        Assert.Equal(TimeSpan.Zero, gauge.PauseAfterLook);

        Turns(100, lateMs: 30);
        Assert.InRange(gauge.PauseAfterLook.TotalSeconds, 6, 7);

        Turns(40, lateMs: 1);
        Assert.Equal(TimeSpan.Zero, gauge.PauseAfterLook);

        void Turns(int count, int lateMs) => Enumerable.Repeat(TimeSpan.FromMilliseconds(lateMs), count).ToList().ForEach(gauge.Add);
    }
}
