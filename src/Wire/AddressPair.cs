namespace NHubRouter.Wire;

/// <summary>A router's address in each family, where it has one.</summary>
public readonly record struct AddressPair(IpAddress? V6, IpAddress? V4)
{
    /// <summary>The first address of each family.</summary>
    public static AddressPair FirstOf(IEnumerable<IpAddress> addresses)
    {
        IpAddress? v6 = null;
        IpAddress? v4 = null;
        foreach (var address in addresses)
        {
            if (address.IsV4)
            {
                v4 ??= address;
            }
            else
            {
                v6 ??= address;
            }
        }

        return new(v6, v4);
    }

    public IpAddress? Of(bool v4) => v4 ? V4 : V6;
}
