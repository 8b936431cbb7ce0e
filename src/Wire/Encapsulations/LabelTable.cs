namespace NHubRouter.Wire.Encapsulations;

/// <summary>The hubs that MPLS labels name. It never changes.</summary>
/// <param name="OwnLabel">This router's label.</param>
/// <param name="OwnAddresses">This router's addresses as a hub.</param>
/// <param name="Hubs">The domain's hubs, by their labels.</param>
public sealed record LabelTable(uint OwnLabel, AddressPair OwnAddresses, Dictionary<uint, AddressPair> Hubs)
{
    public static LabelTable Empty { get; } = new(0, default, []);

    public IpAddress? AddressOf(uint label, bool v4)
    {
        var addresses = label == OwnLabel ? OwnAddresses : Hubs.GetValueOrDefault(label);
        return addresses.Of(v4);
    }
}
