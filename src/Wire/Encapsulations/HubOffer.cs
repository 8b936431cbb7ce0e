namespace NHubRouter.Wire.Encapsulations;

/// <summary>A router's offer to end legs of one kind at an address. The label is 0 unless the kind uses labels.</summary>
public readonly record struct HubOffer(Encapsulation Encapsulation, IpAddress Address, uint Label = 0)
{
    /// <summary>An offer of each encapsulation at each of the addresses whose family it can use.</summary>
    public static IEnumerable<HubOffer> Of(IEnumerable<Encapsulation> kinds, IEnumerable<IpAddress> addresses, uint label) =>
        from kind in kinds
        let codec = EncapsulationCodec.Of(kind)
        from address in addresses
        where codec.CanEndAt(address.IsV4)
        select new HubOffer(kind, address, codec.UsesLabels ? label : 0);
}
