using System.Text;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;

namespace NHubRouter.ControlPlane.Ospf;

/// <summary>Refuses settings that the protocol cannot carry, before any of them takes effect.</summary>
internal static class SettingsCheck
{
    public const int LeastMtu = 256;

    private const int MostInterfaces = 1024, MostHubOffers = 64;

    public static void Check(OspfSettings settings)
    {
        Require(settings.RouterId != 0, "The router ID must not be 0.0.0.0.");
        Require(settings.DatabaseLimit > 0, "The database limit must be positive.");
        Require(settings.HubOffers.Count <= MostHubOffers, $"A router can make at most {MostHubOffers} hub offers.");
        foreach (var route in settings.Externals)
        {
            Require(route.Metric is >= 0 and < LsaBody.Unreachable, $"The metric of {route.Prefix} must be from 0 to {LsaBody.Unreachable - 1}.");
        }
    }

    public static void Check(OspfInterfaceSettings link, OspfRouter router)
    {
        var (name, isV2) = (link.Name, router.Dialect.IsV2);
        Require(link.Id is >= 0 and < ushort.MaxValue, $"{name}: the interface ID must be from 0 to {ushort.MaxValue - 1}.");
        Require(router.Interfaces.Count < MostInterfaces || router.FindInterface(link.Id) is not null, $"{name}: at most {MostInterfaces} interfaces can speak OSPF.");
        Require(link.Address.IsV4 == isV2 && (isV2 || link.Address.IsLinkLocal), $"{name}: {link.Address} is not {(isV2 ? "an IPv4" : "a link-local IPv6")} address.");
        Require(link.Mtu >= LeastMtu, $"{name}: OSPF needs an MTU of at least 256.");
        Require(link.Cost > 0, $"{name}: the cost must be at least 1.");
        Require(link.Hello.TotalSeconds >= 1 && link.Dead > link.Hello && link.Dead.TotalSeconds <= ushort.MaxValue,
            $"{name}: the hello interval must be at least 1 s, and the dead interval longer, up to {ushort.MaxValue} s.");
        Require(link.Retransmit > TimeSpan.Zero && link.Retransmit.TotalSeconds <= LsaHeader.MaxAge, $"{name}: the retransmit interval must be positive, up to an hour.");
        Require(link.Keys.DistinctBy(key => key.Id).Count() == link.Keys.Count, $"{name}: two keys have the same ID.");
        foreach (var key in link.Keys)
        {
            Require(!isV2 || key.Id <= byte.MaxValue, $"{name}: OSPFv2 has key IDs up to 255, not {key.Id}.");
            Require(key.Algorithm != OspfKeyAlgorithm.KeyedMd5 || (isV2 && Encoding.UTF8.GetByteCount(key.Secret) <= Authentication.Md5Size),
                $"{name}: {key} is for MD5, which needs OSPFv2 and a secret of at most {Authentication.Md5Size} bytes.");
        }
    }

    private static void Require(bool condition, string message)
    {
        if (!condition)
        {
            throw new ArgumentException(message);
        }
    }
}
