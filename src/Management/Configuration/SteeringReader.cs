using NHubRouter.Input;
using NHubRouter.Routing;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Management.Configuration;

/// <summary>Reads the <c>steering</c>, <c>hub</c> and <c>expedited</c> parts of a configuration.</summary>
internal static class SteeringReader
{
    private const int MaxPolicies = 10_000;
    private const int MaxForeignHubs = 10_000;
    private const int MaxLabel = 0xF_FFFF;

    private static readonly Dictionary<string, int> Protocols = new()
    {
        ["icmp"] = 1,
        ["tcp"] = 6,
        ["udp"] = 17,
        ["gre"] = 47,
        ["esp"] = 50,
        ["icmpv6"] = 58,
        ["sctp"] = 132,
    };

    private static readonly Dictionary<string, int> Dscps = new(
    [
        KeyValuePair.Create("ef", 46),
        .. Enumerable.Range(0, 8).Select(selector => KeyValuePair.Create($"cs{selector}", 8 * selector)),
        .. from assuredClass in Enumerable.Range(1, 4)
           from drop in Enumerable.Range(1, 3)
           select KeyValuePair.Create($"af{assuredClass}{drop}", (8 * assuredClass) + (2 * drop)),
    ]);

    public static SteeringConfig Read(Setting? setting)
    {
        var defaults = new SteeringConfig();
        var section = setting?.Section(
            "algorithm", "hubs", "encapsulation", "recheck", "comfortable-load", "max-stretch", "max-added-delay", "preview",
            "default-capacity", "max-flows", "flow-timeout", "policies", "foreign-hubs");
        return section is null ? defaults : new()
        {
            Algorithm = section["algorithm"]?.Choice(Algorithms.Names) ?? defaults.Algorithm,
            Hubs = section["hubs"]?.Whole(0, SteeringConfig.MaxHubs) ?? defaults.Hubs,
            Encapsulation = section["encapsulation"]?.Choice<Encapsulation>() ?? defaults.Encapsulation,
            Recheck = section["recheck"]?.Duration(0.1, 86_400) ?? defaults.Recheck,
            ComfortableLoad = section["comfortable-load"]?.Share() ?? defaults.ComfortableLoad,
            MaxStretch = section["max-stretch"]?.Number(1, 1000) ?? defaults.MaxStretch,
            MaxAddedDelay = section["max-added-delay"]?.Duration(0, 60),
            Preview = section["preview"]?.Flag() ?? defaults.Preview,
            DefaultCapacity = section["default-capacity"]?.Rate(),
            MaxFlows = section["max-flows"]?.Whole(16, 1 << 24) ?? defaults.MaxFlows,
            FlowTimeout = section["flow-timeout"]?.Duration(1, 86_400) ?? defaults.FlowTimeout,
            Policies = section["policies"]?.List(ReadPolicy, MaxPolicies) ?? [],
            ForeignHubs = section["foreign-hubs"]?.List(ReadForeignHub, MaxForeignHubs) ?? [],
        };
    }

    public static HubConfig ReadHub(Setting? setting)
    {
        var defaults = new HubConfig();
        if (setting is null or { IsScalar: true })
        {
            return setting?.Flag() == false ? new() { Encapsulations = [] } : defaults;
        }

        var section = setting.Section("encapsulations", "label", "locator");
        return new HubConfig
        {
            Encapsulations = ReadEncapsulations(section["encapsulations"]) ?? defaults.Encapsulations,
            Label = section["label"]?.Whole(16, MaxLabel),
            Locator = ReadLocator(section["locator"]),
        };
    }

    public static ExpeditedConfig ReadExpedited(Setting? setting)
    {
        var defaults = new ExpeditedConfig();
        var section = setting?.Section("share", "excess");
        return new ExpeditedConfig
        {
            Share = section?["share"]?.Share() ?? defaults.Share,
            Excess = section?["excess"]?.Choice<ExcessAction>() ?? defaults.Excess,
        };
    }

    private static List<Encapsulation>? ReadEncapsulations(Setting? list) =>
        list?.List(item => item.Choice<Encapsulation>(), Enum.GetValues<Encapsulation>().Length).Distinct().ToList();

    private static Prefix? ReadLocator(Setting? setting)
    {
        var locator = setting?.Network();
        if (locator is null)
        {
            return null;
        }

        var start = locator.Address.ToWire();
        if (locator.Length != CsidCodec.LocatorLength || !CsidCodec.IsLocator(start) || start.IsMulticast || start.IsLinkLocal)
        {
            throw setting!.Expected("an IPv6 block of 32 bits and 16 more that are not all 0, as in fd00:c51d:7::/48");
        }

        return locator;
    }

    private static PolicyConfig ReadPolicy(Setting setting)
    {
        var section = setting.Section("match", "via");
        var match = section["match"]?.Section("source", "destination", "dscp", "flow-label", "protocol", "port");
        var source = match?["source"]?.Network();
        var destination = match?["destination"]?.Network();
        if (source is not null && destination is not null && source.IsV4 != destination.IsV4)
        {
            throw match!.Whole.Error(
                "the source and the destination are of different families, so nothing can match; write one policy for each");
        }

        return new(
            source,
            destination,
            NumberOrName(match?["dscp"], Dscps, 63),
            match?["flow-label"]?.Whole(0, MaxLabel),
            NumberOrName(match?["protocol"], Protocols, byte.MaxValue),
            match?["port"]?.Whole(1, ushort.MaxValue),
            section.Require("via", "[198.19.0.2]").List(hub => hub.Name(255), SteeringConfig.MaxHubs));
    }

    private static int? NumberOrName(Setting? setting, Dictionary<string, int> names, int most)
    {
        if (setting is null)
        {
            return null;
        }

        var isName = char.IsAsciiLetter(setting.Text()[0]);
        return isName ? names[setting.Choice([.. names.Keys])] : setting.Whole(0, most);
    }

    private static ForeignHubConfig ReadForeignHub(Setting setting)
    {
        var section = setting.Section("router-id", "name", "address", "encapsulations", "label", "locator");
        var addresses = section.Require("address", "\"fd00:0:0:3::1\"");
        var hub = new ForeignHubConfig(
            new(section.Require("router-id", "198.19.0.3").DottedId()),
            section["name"]?.Name(255),
            addresses.List(address => address.Address(), 2),
            ReadEncapsulations(section.Require("encapsulations", "[srh]"))!,
            section["label"]?.Whole(16, MaxLabel))
        {
            Locator = ReadLocator(section["locator"]),
        };
        if (hub.Addresses.Count == 0)
        {
            throw addresses.Error("give the hub's address");
        }

        foreach (var codec in hub.Encapsulations.Select(EncapsulationCodec.Of))
        {
            var name = Spelling.Of(codec.Kind);
            if (codec.IsLabelSwitched)
            {
                throw setting.Error($"a hub for {name} needs no entry here, since it announces its label in OSPF; remove {name}");
            }

            if (codec.Kind == Encapsulation.Csid && hub.Locator is null)
            {
                throw setting.Error($"{name} needs the hub's locator; add it, as in \"locator: fd00:c51d:3::/48\"");
            }

            if (!hub.Addresses.Any(address => codec.CanEndAt(address.ToWire().IsV4)))
            {
                throw addresses.Error($"{name} needs an {(codec.CanEndAt(v4: true) ? "IPv4" : "IPv6")} address; add one");
            }

            if (codec.UsesLabels && hub.Label is null)
            {
                throw setting.Error($"{name} needs the hub's label; add it, as in \"label: 16003\"");
            }
        }

        return hub;
    }
}
