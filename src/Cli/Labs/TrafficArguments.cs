using System.CommandLine;
using NHubRouter.Cli.Planning;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;
using NHubRouter.Planning;

namespace NHubRouter.Cli.Labs;

/// <summary>The arguments that <c>lab traffic</c> and <c>lab compare</c> share: what to send, and for how long.</summary>
internal sealed class TrafficArguments
{
    private const int LongestRun = 86_400;
    private const int UsualHold = 10;

    private readonly Argument<string?> file = new("DEMANDS")
    {
        Description = "A demand file for the lab's topology, scaled as its capacities were [default: the lab's own, "
            + "or a gravity matrix at 150%]",
        Arity = ArgumentArity.ZeroOrOne,
    };
    private readonly Option<double?> load =
        Options.Number("--load", "Scale the demands so that shortest paths reach this utilization, such as 150%", 1e-6, 20);
    private readonly Option<TimeSpan?> duration = Options.Duration("--duration", "How long to measure, in whole seconds [default: 10s]");
    private readonly Option<TimeSpan?> warmUp;
    private readonly Option<TimeSpan?> hold =
        Options.Duration("--hold", $"How long each matrix of a series lasts, in whole seconds [default: {UsualHold}s]");
    private readonly Option<int?> every = Options.Integer("--every", "Play only every Nth matrix of a series", 1, int.MaxValue);
    private readonly Option<string> kind =
        Options.Choice("--workload", "Steady flows, or short TCP transfers of 10 kB to 2 MB with their completion times", "steady", "web");
    private readonly Option<string> protocol = Options.Choice("--protocol", "TCP flows try to send at their demand's rate", "udp", "tcp");
    private readonly Option<string> family = Options.Choice("--family", "The addresses to use, where hosts have both", "ipv6", "ipv4");
    private readonly Option<int?> flows = Options.Integer(
        "--flows",
        "Split each demand into so many flows [default: enough to keep each under 4% of a slow link]",
        1,
        10_000);
    private readonly Option<int?> size = Options.Integer(
        "--size",
        $"The bytes of a frame [default: {TrafficSettings.UsualFrameSize}]",
        TrafficSettings.SmallestFrame,
        TrafficSettings.LargestFrame);
    private readonly Option<int?> dscp = Options.Integer("--dscp", "Mark the demands' packets; 46 asks for Expedited Forwarding", 0, 63);
    private readonly Option<int?> voice =
        Options.Integer("--voice", "Add so many voice calls, marked for Expedited Forwarding, between the demands' ends", 0, 10_000);
    private readonly Option<int?> seed = Options.Seed();
    private readonly DemandReading reading;
    private readonly int usualWarmUp;

    public TrafficArguments(Command command, int usualWarmUp)
    {
        this.usualWarmUp = usualWarmUp;
        warmUp = Options.Duration("--warm-up", $"How long to send before measuring, so that steering can settle [default: {usualWarmUp}s]");
        command.Add(file);
        command.AddOptions(load, duration, warmUp, hold, every, kind, protocol, family, flows, size, dscp, voice, seed);
        reading = new(command);
    }

    public string? DemandsPath(Invocation invocation) => invocation.Get(file);

    public Workload Read(Invocation invocation, LabPlan plan)
    {
        var isWeb = invocation.Get(kind) == "web";
        if (isWeb && (invocation.Get(flows) ?? invocation.Get(size) ?? invocation.Get(dscp) ?? invocation.Get(voice)) is not null)
        {
            throw new InputException("--workload web makes its own flows, so it takes no --flows, --size, --dscp or --voice");
        }

        var demands = reading.ReadSeries(invocation, invocation.Get(file), plan.Source);
        var series = ReadSeries(invocation, demands);
        invocation.Warn(demands?.Warnings ?? []);
        var workload = Workload.Of(plan, new()
        {
            Demands = demands?.Matrices[0],
            Series = series,
            Load = invocation.Get(load),
            Duration = series?.Duration ?? Seconds(invocation, duration, 1) ?? 10,
            WarmUp = Seconds(invocation, warmUp, 0) ?? usualWarmUp,
            Tcp = isWeb || invocation.Get(protocol) == "tcp",
            Web = isWeb,
            PrefersV4 = invocation.Get(family) == "ipv4",
            FlowsPerDemand = invocation.Get(flows),
            FrameSize = invocation.Get(size) ?? TrafficSettings.UsualFrameSize,
            Dscp = invocation.Get(dscp) ?? 0,
            VoiceCalls = invocation.Get(voice) ?? 0,
            Seed = invocation.Get(seed) ?? 1,
        });
        invocation.Warn(workload.Notes);
        var settings = workload.Settings;
        invocation.Note($"{TrafficView.Describe(workload)}, for {settings.Duration} s after {settings.WarmUp} s of warm-up");
        return workload;
    }

    /// <summary>Null unless there are several matrices.</summary>
    private MatrixSeries? ReadSeries(Invocation invocation, DemandSeries? demands)
    {
        if (demands is not { Matrices.Count: > 1 })
        {
            return invocation.Get(hold) is null && invocation.Get(every) is null
                ? null
                : throw new InputException("--hold and --every need a demand file with a series of matrices");
        }

        if (invocation.Get(duration) is not null)
        {
            throw new InputException($"a series lasts --hold for each of its {demands.Matrices.Count:N0} matrices, so it takes no --duration; "
                + "--at chooses one matrix");
        }

        var step = invocation.Get(every) ?? 1;
        var chosen = new DemandSeries([.. demands.Matrices.Where(IsChosen)], [.. demands.Times.Where(IsChosen)]);
        var seconds = Seconds(invocation, hold, 1) ?? UsualHold;
        return (long)seconds * chosen.Matrices.Count <= LongestRun
            ? new MatrixSeries(chosen, seconds)
            : throw new InputException($"{chosen.Matrices.Count:N0} matrices of {seconds} s are more than a day; use --every, or a shorter --hold");

        bool IsChosen<T>(T item, int index) => index % step == 0;
    }

    private static int? Seconds(Invocation invocation, Option<TimeSpan?> option, int least)
    {
        if (invocation.Get(option)?.TotalSeconds is not { } seconds)
        {
            return null;
        }

        if (seconds >= least && seconds <= LongestRun && double.IsInteger(seconds))
        {
            return (int)seconds;
        }

        throw new InputException($"{option.Name} takes whole seconds, from {least} to {LongestRun}");
    }
}
