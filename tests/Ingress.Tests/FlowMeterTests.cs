using NHubRouter.Ingress.Flows;
using NHubRouter.Ingress.Steering;

namespace NHubRouter.Ingress.Tests;

public class FlowMeterTests
{
    private Flow flow;
    private FlowMeter meter;
    private TimeSpan now;

    [Fact]
    public void A_flow_that_resumes_is_not_averaged_over_its_pause()
    {
        Run(seconds: 2, bytesInStep: 100_000);
        Run(seconds: 10, bytesInStep: 0);
        Assert.Equal(0, meter.BitsPerSecond);
        Run(seconds: 0.3, bytesInStep: 100_000);
        Assert.InRange(meter.BitsPerSecond, 7.9e6, 8.1e6);
    }

    [Fact]
    public void The_bytes_of_a_flow_go_on_past_a_terabyte()
    {
        Run(seconds: 200, bytesInStep: 1_000_000_000);
        Assert.Equal(2_000_000_000_000, meter.TotalBytes(flow));
    }

    private void Run(double seconds, int bytesInStep)
    {
        for (var step = 0; step < Math.Round(seconds * 10); step++)
        {
            now += TimeSpan.FromSeconds(0.1);
            if (bytesInStep > 0)
            {
                (flow.Traffic, flow.LastSeen) = (flow.Traffic.Plus(bytesInStep / 1000, bytesInStep), FlowTime.From(now));
            }

            meter.Read(flow, FlowTime.From(now));
        }
    }
}
