using System.Net;
using NHubRouter.ControlPlane;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Ingress;
using NHubRouter.Management;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Core;

/// <summary>Says a configuration in the terms of the parts that carry it out.</summary>
internal static class Translate
{
    public static IpAddress ToWire(this IPAddress address) => IpAddress.From(address);

    public static IpPrefix ToWire(this Prefix prefix) => new(IpAddress.From(prefix.Address), prefix.Length);

    public static string Dotted(uint id) => IpAddress.FromV4(id).ToString();

    public static IngressSettings ToIngress(RouterConfig config, int seed) => new()
    {
        Rule = new()
        {
            Algorithm = config.Steering.Algorithm,
            Hubs = config.Steering.Hubs,
            MaxStretch = config.Steering.MaxStretch,
            ComfortableLoad = config.Steering.ComfortableLoad,
            Recheck = config.Steering.Recheck,
            LoadInterval = config.Ospf.LoadInterval,
            ExpeditedShare = config.Expedited.Share,
            Seed = seed,
        },
        Encapsulation = config.Steering.Encapsulation,
        Policies = [.. config.Steering.Policies.Select(ToPolicy)],
        DropsRefused = config.Expedited.Excess == ExcessAction.Drop,
        FlowTimeout = config.Steering.FlowTimeout,
    };

    /// <summary>Null if this version is not spoken on the port.</summary>
    public static OspfInterfaceSettings? ToOspf(ActivePort port, OspfVersion version)
    {
        var (ospf, settings) = (port.Config.Ospf, port.Settings);
        var address = version == OspfVersion.V3 ? settings.LinkLocal : settings.FirstAddress(v4: true);
        var keys = ospf.Keys.Where(key => key.Algorithm != KeyAlgorithm.Md5 || version == OspfVersion.V2).ToList();

        // OSPFv3 has no MD5, and must not run open where keys were asked for.
        var lacksKeys = keys.Count == 0 && ospf.Keys.Count > 0;
        var isTooNarrow = settings.Mtu < (version == OspfVersion.V3 ? IpHeader.V6MinimumMtu : 256);
        return ospf.Passive || !ospf.Versions.Contains((int)version) || address is null || lacksKeys || isTooNarrow ? null : new()
        {
            Id = port.Number,
            Name = settings.Name,
            Address = address.Value,
            Prefixes = settings.Addresses,
            Mtu = settings.Mtu,
            Network = ospf.Network == OspfNetwork.Broadcast ? NetworkType.Broadcast : NetworkType.PointToPoint,
            Cost = (ushort)ospf.Cost,
            Priority = (byte)ospf.Priority,
            Hello = ospf.Hello,
            Dead = ospf.Dead,
            Keys = [.. keys.Select(key => new OspfKey((ushort)key.Id, key.Secret, key.Algorithm == KeyAlgorithm.Md5 ? OspfKeyAlgorithm.KeyedMd5 : OspfKeyAlgorithm.HmacSha256))],
            Capacity = port.Capacity,
        };
    }

    private static Policy ToPolicy(PolicyConfig policy) => new(
        new()
        {
            Source = policy.Source?.ToWire(),
            Destination = policy.Destination?.ToWire(),
            Dscp = policy.Dscp,
            Label = (uint?)policy.FlowLabel,
            Protocol = (byte?)policy.Protocol,
            Port = (ushort?)policy.Port,
        },
        policy.Via);
}
