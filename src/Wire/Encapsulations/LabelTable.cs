namespace NHubRouter.Wire.Encapsulations;

/// <summary>The short names of hubs, as one hub reads them in a leg. It never changes.</summary>
/// <param name="OwnLabel">This router's label.</param>
/// <param name="OwnAddresses">This router's addresses as a hub.</param>
/// <param name="Hubs">The domain's hubs, by their labels.</param>
public sealed record LabelTable(uint OwnLabel, AddressPair OwnAddresses, Dictionary<uint, AddressPair> Hubs)
{
    public static LabelTable Empty { get; } = new(0, default, []);

    /// <summary>This router's locator, if it is a hub for <see cref="Encapsulation.Csid"/>.</summary>
    public IpPrefix? OwnLocator { get; init; }

    public IpAddress? AddressOf(uint label, bool v4)
    {
        var addresses = label == OwnLabel ? OwnAddresses : Hubs.GetValueOrDefault(label);
        return addresses.Of(v4);
    }
}
