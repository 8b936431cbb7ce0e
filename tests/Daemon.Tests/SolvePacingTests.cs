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
}
