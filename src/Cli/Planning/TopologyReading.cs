using System.CommandLine;
using NHubRouter.Cli.Shell;
using NHubRouter.Planning.Files;
using NHubRouter.Routing;

namespace NHubRouter.Cli.Planning;

/// <summary>The options that settle what a topology file leaves open.</summary>
internal sealed class TopologyReading
{
    private readonly Option<BitRate?> capacity;
    private readonly Option<string> decimalMark;
    private readonly Option<BitRate?> unit = Options.RateUnit("--capacity-unit", "For capacities that name none");
    private readonly Option<string> direction =
        Options.Choice("--links", "Whether each link in the file is one direction or both", Spelling.All<LinkDirection>());

    private readonly Option<string> costFrom = Options.Choice(
        "--cost-from",
        "The attribute that is OSPF's cost [default: the first that the file has]",
        TopologyOptions.CostAttributes).WithNoDefault();

    public TopologyReading(Command command, string capacityHelp)
    {
        capacity = Options.Rate("--capacity", capacityHelp);
        command.AddOptions(capacity, unit, costFrom, direction);
        decimalMark = Options.DecimalMark(command);
    }

    public TopologyOptions OptionsOf(Invocation invocation) => new()
    {
        MissingCapacity = invocation.Get(capacity),
        CapacityUnit = invocation.Get(unit),
        CostAttribute = invocation.Get(costFrom),
        Direction = Spelling.Parse<LinkDirection>(invocation.Get(direction)),
        DecimalMark = Options.MarkOf(invocation.Get(decimalMark)),
    };
}
