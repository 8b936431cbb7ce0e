namespace NHubRouter.Wire.Encapsulations;

/// <summary>A router's offer to end legs of one kind at an address.</summary>
/// <param name="Encapsulation">The kind.</param>
/// <param name="Address">Where the legs end; for <see cref="Encapsulation.Csid"/>, the start of the locator.</param>
/// <param name="Label">The hub's label, or for <see cref="Encapsulation.Mpls"/> its index in each router's block; else 0.</param>
public readonly record struct HubOffer(Encapsulation Encapsulation, IpAddress Address, uint Label = 0)
{
    /// <summary>For <see cref="Encapsulation.Mpls"/>, the block in which the hub reads the next label.</summary>
    public LabelBlock? Block { get; init; }

    /// <summary>The destinations that lead a leg to the hub.</summary>
    public IpPrefix Prefix => EncapsulationCodec.Of(Encapsulation).PrefixOf(Address);

    /// <summary>An offer of each encapsulation that ends at a router's usual addresses, at each whose family it can use.</summary>
    public static IEnumerable<HubOffer> Of(IEnumerable<Encapsulation> kinds, IEnumerable<IpAddress> addresses, uint label) =>
        from kind in kinds
        where kind is not (Encapsulation.Mpls or Encapsulation.Csid)
        let codec = EncapsulationCodec.Of(kind)
        from address in addresses
        where codec.CanEndAt(address.IsV4)
        select new HubOffer(kind, address, codec.UsesLabels ? label : 0);
}
