using System.Buffers.Binary;
using System.Net;
using NHubRouter.Lab;
using NHubRouter.Management;

namespace NHubRouter.Cli;

/// <summary>The names of a lab's nodes, by their addresses and default labels.</summary>
internal sealed class HubNames(Dictionary<string, string> names)
{
    public static string OfLabel(int label) => $"label {label}";

    /// <summary>All labs use the same addresses, so one that they disagree on gets no name.</summary>
    public static HubNames Of(IEnumerable<LabPlan> plans) => new(
        plans.SelectMany(plan => plan.Nodes).SelectMany(node => Keys(node).Select(key => (Key: key, node.Name))).Distinct()
            .GroupBy(entry => entry.Key).Where(same => same.Count() == 1).ToDictionary(same => same.Key, same => same.Single().Name));

    /// <summary>The text itself if it has no name.</summary>
    public string Of(string addressOrLabel) => names.GetValueOrDefault(addressOrLabel, addressOrLabel);

    private static IEnumerable<string> Keys(PlannedNode node) =>
    [
        .. node.Addresses,
        .. node.Ports.SelectMany(port => port.Addresses).Select(Addressing.WithoutLength),
        .. node.RouterId is { } id ? [OfLabel(HubConfig.LabelOf(BinaryPrimitives.ReadUInt32BigEndian(IPAddress.Parse(id).GetAddressBytes())))] : Array.Empty<string>(),
    ];
}
