using NHubRouter.Lab.Traffic;
using NHubRouter.Planning;
using NHubRouter.Routing;

namespace NHubRouter.Lab.Tests;

public sealed class SeriesTests
{
    private static readonly DemandSeries Series = new(
        [Matrix(new Demand(0, 1, 1)), Matrix(), Matrix(new Demand(0, 1, 1), new Demand(0, 1, 3), new Demand(1, 0, 2))],
        ["a", "b", "c"]);

    [Theory]
    [InlineData(null, 1)]
    [InlineData(0.8, 2)]
    public void Each_matrix_is_sent_at_its_own_rates_and_a_load_scales_all_by_the_busiest(double? load, double factor)
    {
        var job = JobOf(load);
        var megabits = new double[job.WarmUp + job.Duration];
        foreach (var (index, flow) in job.Flows.Index())
        {
            var gap = 100 / flow.Rate;
            for (var time = job.After(index, 0, gap); time < megabits.Length; time = job.After(index, time, gap))
            {
                megabits[(int)time] += 100 / 1e6;
            }
        }

        Assert.Equal([1, 1, 1, 0, 0, 6, 6], megabits.Select(sent => Math.Round(sent / factor, 2)));
    }

    [Fact]
    public void No_transfer_starts_under_an_empty_matrix()
    {
        var arrivals = new TransferArrivals(JobOf(load: 20));
        var seconds = new SortedSet<int>();
        while (arrivals.TakeBefore(100) is { } transfer)
        {
            seconds.Add((int)transfer.DueAt);
        }

        Assert.Equal([0, 1, 2, 5, 6], seconds);
    }

    private static DemandSet Matrix(params Demand[] demands) => new(demands, new BitRate(1e6));

    private static TrafficJob JobOf(double? load)
    {
        var plan = Plans.Of("defaults: {capacity: 10Mbit/s}\nnodes: [A, B]\nlinks: [[A, B]]");
        var series = new MatrixSeries(Series, Hold: 2);
        return Workload.Of(plan, new() { Series = series, WarmUp = 1, Duration = series.Duration, Load = load }).ToJob();
    }
}
