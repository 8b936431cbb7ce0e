using System.Buffers.Binary;
using System.Net;
using NHubRouter.Lab.Plans;
using NHubRouter.Management.Configuration;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Cli.Captures;

/// <summary>The names of a lab's nodes, by their addresses, default labels and default locators.</summary>
internal sealed class HubNames(Dictionary<string, string> names)
{
    public static string OfLabel(int label) => $"label {label}";

    /// <summary>All labs use the same addresses, so one that they disagree on gets no name.</summary>
    public static HubNames Of(IEnumerable<LabPlan> plans) => new(
        plans.SelectMany(plan => plan.Nodes).SelectMany(node => Keys(node).Select(key => (Key: key, node.Name))).Distinct()
            .GroupBy(entry => entry.Key).Where(same => same.Count() == 1).ToDictionary(same => same.Key, same => same.Single().Name));

    /// <summary>The text itself if it has no name.</summary>
    public string Of(string addressOrLabel) => names.GetValueOrDefault(addressOrLabel, addressOrLabel);

    private static IEnumerable<string> Keys(PlannedNode node)
    {
        var addresses = node.Addresses.Concat(node.Ports.SelectMany(port => port.Addresses).Select(Addressing.WithoutLength));
        if (node.RouterId is null)
        {
            return addresses;
        }

        var id = new RouterId(BinaryPrimitives.ReadUInt32BigEndian(IPAddress.Parse(node.RouterId).GetAddressBytes()));
        var block = new MplsConfig().Block;
        return
        [
            .. addresses,
            OfLabel(HubConfig.LabelOf(id.Value)),
            OfLabel((int)(block.First + MplsConfig.PreferredIndex(id, v4: true, block.Size))),
            OfLabel((int)(block.First + MplsConfig.PreferredIndex(id, v4: false, block.Size))),
            CsidCodec.Locator(CsidCodec.DefaultBlock, HubConfig.PreferredCsid(id)).Address.ToString(),
        ];
    }
}
