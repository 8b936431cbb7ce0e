using System.Text;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;

namespace NHubRouter.ControlPlane.Ospf;

/// <summary>Refuses settings that the protocol cannot carry, before any of them takes effect.</summary>
internal static class SettingsCheck
{
    public const int LeastMtu = 256;

    private const int MostInterfaces = 1024;
    private const int MostHubOffers = 64;

    public static void Check(OspfSettings settings)
    {
        Require(!settings.RouterId.IsNone, "The router ID must not be 0.0.0.0.");
        Require(settings.Area != 0 || settings.AreaKind == AreaKind.Normal, "The backbone cannot be a stub area or an NSSA.");
        Require(settings.DatabaseLimit > 0, "The database limit must be positive.");
        Require(settings.HubOffers.Count <= MostHubOffers, $"A router can make at most {MostHubOffers} hub offers.");
        foreach (var route in settings.Externals)
        {
            var fits = route.Metric is >= 0 and < LsaBody.Unreachable;
            Require(fits, $"The metric of {route.Prefix} must be from 0 to {LsaBody.Unreachable - 1}.");
        }
    }

    public static void Check(OspfInterfaceSettings link, OspfRouter router)
    {
        var name = link.Name;
        var isV2 = router.Dialect.IsV2;
        var hasRoom = router.Interfaces.Count < MostInterfaces || router.InterfacesOn(link.Id).Any();
        var hasAddress = isV2 ? link.Address.IsV4 : link.Address is { IsV4: false, IsLinkLocal: true };
        Require(link.Id is >= 0 and < ushort.MaxValue, $"{name}: the interface ID must be from 0 to {ushort.MaxValue - 1}.");
        Require(hasRoom, $"{name}: at most {MostInterfaces} interfaces can speak OSPF.");
        Require(hasAddress, $"{name}: {link.Address} is not {(isV2 ? "an IPv4" : "a link-local IPv6")} address.");
        Require(link.Mtu >= LeastMtu, $"{name}: OSPF needs an MTU of at least {LeastMtu}.");
        Require(link.Cost > 0, $"{name}: the cost must be at least 1.");
        Require(link.Delay is not { Ticks: < 0 }, $"{name}: the delay must not be negative.");
        Require(
            link.Hello.TotalSeconds >= 1 && link.Dead > link.Hello && link.Dead.TotalSeconds <= ushort.MaxValue,
            $"{name}: the hello interval must be at least 1 s, and the dead interval longer, up to {ushort.MaxValue} s.");
        Require(
            link.Retransmit > TimeSpan.Zero && link.Retransmit.TotalSeconds <= LsaHeader.MaxAge,
            $"{name}: the retransmit interval must be positive, up to an hour.");
        CheckKeys(name, link.Keys, isV2);
    }

    private static void CheckKeys(string name, IReadOnlyList<OspfKey> keys, bool isV2)
    {
        Require(keys.DistinctBy(key => key.Id).Count() == keys.Count, $"{name}: two keys have the same ID.");
        foreach (var key in keys)
        {
            var suitsMd5 = isV2 && Encoding.UTF8.GetByteCount(key.Secret) <= Authentication.Md5Size;
            Require(!isV2 || key.Id <= byte.MaxValue, $"{name}: OSPFv2 has key IDs up to 255, not {key.Id}.");
            Require(
                key.Algorithm != OspfKeyAlgorithm.KeyedMd5 || suitsMd5,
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
