using System.CommandLine;
using NHubRouter.Cli.Planning;
using NHubRouter.Cli.Shell;
using NHubRouter.Lab.Plans;

namespace NHubRouter.Cli.Labs;

/// <summary>The arguments that <c>lab up</c> and <c>lab compose</c> share: a file, and what to change about its lab.</summary>
internal sealed class LabArguments
{
    private readonly Argument<string> file = new("FILE")
    {
        Description = "A lab file, or a topology in any format that 'nhub inspect' reads",
    };
    private readonly Option<string> family = Options.Choice(
        "--family",
        "The addresses to give out; one family halves OSPF's work [default: both, or the lab file's]",
        ["both", "ipv6", "ipv4"]).WithNoDefault();

    private readonly Option<double?> scale = Options.Number(
        "--scale",
        "Multiply capacities and demands by this [default: 1 for a lab file, else what two cores can carry]",
        1e-12,
        1e12);
    private readonly Option<bool> noDelay = new("--no-delay") { Description = "Leave out the links' delays and jitter" };
    private readonly Option<TimeSpan?> bfd = Options.Duration("--bfd", "Run BFD between nhubd routers at this interval, such as 50ms");
    private readonly TopologyReading reading;
    private readonly SteeringArguments steering;

    public LabArguments(Command command)
    {
        command.Add(file);
        steering = new(command);
        command.AddOptions(family, scale, noDelay, bfd);
        reading = new TopologyReading(command, "For a topology's links that have none, before scaling");
    }

    public InputText Load(Invocation invocation) => InputText.Load(invocation.Get(file));

    public LabPlan Plan(Invocation invocation, InputText source, LabOptions options)
    {
        var plan = LabPlanner.Plan(source, options with
        {
            Families = invocation.Get(family) switch { "ipv4" => [4], "ipv6" => [6], "both" => [4, 6], _ => null },
            Scale = invocation.Get(scale),
            NoDelay = invocation.Get(noDelay),
            Bfd = invocation.Get(bfd),
            Reading = reading.OptionsOf(invocation),
            Steering = steering.Read(invocation),
        });
        invocation.Warn(plan.Notes);
        return plan;
    }
}
