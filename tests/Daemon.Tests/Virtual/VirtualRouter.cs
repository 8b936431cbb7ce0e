using NHubRouter.Daemon.Api;
using NHubRouter.Daemon.Core;
using NHubRouter.Forwarder;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Daemon.Tests;

/// <summary>The router's own code, with this class in place of its threads.</summary>
internal sealed class VirtualRouter(VirtualNetwork network, int index, string extra)
{
    private readonly List<VirtualPort> ports = [];
    private RouterCore? core;
    private TimeSpan wakeAt;
    private TimeSpan controlAt;
    private TimeSpan bfdAt;
    private bool isStill;

    public int Index => index;

    public string V6 => $"fd00:0:0:{index + 1:x}::1";

    public string V4 => $"198.19.0.{index + 1}";

    public string Steering { get; set; } = "";

    /// <summary>More keys of the ospf section.</summary>
    public string Ospf { get; set; } = "";

    /// <summary>Whether it has the default timers, and not those of labs.</summary>
    public bool HasShippedTimers { get; set; }

    /// <summary>While set, the control thread stands still, as in a long route calculation.</summary>
    public bool IsControlBusy { get; set; }

    public string Extra { get; set; } = extra;

    public bool IsRunning => core is not null;

    public RouterCore Core => core!;

    public Reports Reports => new(Core);

    public List<string> Log { get; } = [];

    public VirtualPort AddPort(string config, int mtu = 1500)
    {
        ports.Add(new(this, ports.Count, config, mtu));
        return ports[^1];
    }

    public void Start()
    {
        core = new(ReadConfig(), 1, new(network.Random.Next()), (uint)network.Now.TotalSeconds, line => Log.Add(line.Message));
        wakeAt = TimeSpan.MaxValue;
        ports.ForEach(Apply);
    }

    /// <summary>Ends it as SIGKILL would.</summary>
    public void Kill() => core = null;

    /// <summary>Stops every thread, as a garbage collection does, while frames wait in the ports. BFD's thread resumes first.</summary>
    public void StandStill(TimeSpan time, TimeSpan workerLag)
    {
        isStill = true;
        network.RunUntil(network.Now + time);
        var end = network.Now + workerLag;
        while (Times.Later(bfdAt, network.Now) is var due && due < end)
        {
            network.RunUntil(due);
            bfdAt = Core.PollBfd(network.Now);
        }

        network.RunUntil(end);
        isStill = false;
        Poll();
    }

    public void Reload()
    {
        Core.Control.Configure(ReadConfig(), network.Now);
        ports.ForEach(Apply);
    }

    public void Apply(VirtualPort port)
    {
        if (core is null)
        {
            return;
        }

        var before = core.State[port.Number];
        if (!port.HasCarrier)
        {
            core.Control.RemovePort(port.Number, network.Now);
            core.Pipelines[0].Detach(port.Number);
        }
        else if (core.Control.SetPort(port.Number, core.Control.Config.Interfaces[port.Number], new(port.Mac, port.Mtu, null, []), network.Now) is var settings && !ReferenceEquals(settings, before))
        {
            core.Pipelines[0].Attach(port.Number, settings, port);
        }

        controlAt = default;
        WakeAt(network.Now);
    }

    public long Count(Counter counter) => core?.Count(counter) ?? 0;

    public void Poll()
    {
        if (isStill)
        {
            return;
        }

        var (now, pipeline) = (network.Now, Core.Pipelines[0]);
        TimeSpan next;
        while (pipeline.Poll(now, out next) > 0 || IsControlDue() || IsBfdDue())
        {
            if (IsControlDue())
            {
                controlAt = new(Math.Max(Core.PollControl(now).Ticks, now.Ticks + 1));
            }

            if (IsBfdDue())
            {
                bfdAt = Core.PollBfd(now);
            }
        }

        bool IsControlDue() => !IsControlBusy && (!pipeline.ToControl.IsEmpty || Core.Bfd.HasEvents || controlAt <= now);

        bool IsBfdDue() => !pipeline.ToBfd.IsEmpty || !Core.Bfd.IsCurrent || bfdAt <= now;

        var steeringAt = Core.PollSteering(now);
        controlAt = Core.HasDemandsToFlood ? now + new TimeSpan(1) : controlAt;
        WakeAt(new[] { next, IsControlBusy ? TimeSpan.MaxValue : controlAt, bfdAt, steeringAt, Core.Classifiers[0].Expire(now) }.Min());
    }

    public void AssertEveryPacketIsAccountedFor()
    {
        var report = Reports.Counters(0, new(0, 0, 0, 0, 0, 0));
        var counters = report.Counters;
        Assert.Equal(counters["received"] + counters["originated"] + counters["split"], counters["sent"] + counters["delivered"] + report.Drops.Values.Sum() + report.Queued);
    }

    private void WakeAt(TimeSpan time)
    {
        if (time < wakeAt)
        {
            var sleeper = core;
            network.At(wakeAt = time, () =>
            {
                if (wakeAt == time && core == sleeper)
                {
                    wakeAt = TimeSpan.MaxValue;
                    Poll();
                }
            });
        }
    }

    private RouterConfig ReadConfig() => ConfigReader.Parse("virtual.yaml", $$"""
        name: r{{index}}
        router-id: {{V4}}
        loopback: ['{{V6}}', {{V4}}]
        ospf: { {{(HasShippedTimers ? "" : "hello: 1s, dead: 4s, load-interval: 1.2s,")}} {{Ospf}}}
        steering: { {{(HasShippedTimers ? "" : "recheck: 2s,")}} max-flows: 4096, {{Steering}}}
        {{Extra}}
        interfaces:
        {{string.Join('\n', ports.Select(port => port.Config))}}
        """);
}
