using System.Net;
using NHubRouter.Wire;

namespace NHubRouter.Management.Configuration;

/// <summary>Converts a configuration's addresses to the plain values that the router works with.</summary>
public static class WireConversions
{
    public static IpAddress ToWire(this IPAddress address) => IpAddress.From(address);

    public static IpPrefix ToWire(this Prefix prefix) => new(IpAddress.From(prefix.Address), prefix.Length);
}
