using System.Text;

namespace NHubRouter.Management.Configuration;

/// <summary>Reads the <c>ospf</c> part of a configuration, and that of each interface.</summary>
internal static class OspfReader
{
    private const int MaxHelloSeconds = 16_000;
    private const int HellosInDeadInterval = 4;
    private const int MaxKeys = 16;
    private const int MaxMd5SecretBytes = 16;
    private const int MaxSecretBytes = 1024;

    public static OspfConfig Read(Setting? setting)
    {
        var defaults = new OspfConfig();
        var section = setting?.Section(
            "area", "stub", "nssa", "hello", "dead", "load-interval", "stub-router", "keys", "bfd", "database-limit", "rfc1583");
        if (section is null)
        {
            return defaults;
        }

        var (hello, dead) = ReadTimers(section, defaults);
        var config = new OspfConfig
        {
            Area = section["area"] is { } area ? ReadArea(area) : defaults.Area,
            Stub = section["stub"]?.Flag() ?? false,
            Nssa = section["nssa"]?.Flag() ?? false,
            Hello = hello,
            Dead = dead,

            // Neighbors discard an LSA that comes within a second of the last one (RFC 2328, MinLSArrival).
            LoadInterval = section["load-interval"]?.Duration(1, 1800) ?? defaults.LoadInterval,
            StubRouter = section["stub-router"]?.Flag() ?? false,
            Keys = ReadKeys(section["keys"]) ?? [],
            Bfd = ReadBfd(section["bfd"], inherited: null),
            DatabaseLimit = section["database-limit"]?.Whole(100, 10_000_000) ?? defaults.DatabaseLimit,
            Rfc1583Versions = ReadVersions(section["rfc1583"]) ?? [],
        };
        CheckKindOfArea(section, config);
        return config;
    }

    /// <summary>An interface's <c>ospf</c> is a flag or a section. Its timers, keys and BFD default to the router's.</summary>
    public static InterfaceOspfConfig ReadInterface(Setting? setting, OspfConfig router, bool isEdge)
    {
        var defaults = new InterfaceOspfConfig
        {
            Hello = router.Hello,
            Dead = router.Dead,
            Keys = router.Keys,
            Bfd = router.Bfd,
            Passive = isEdge,
        };
        if (setting is null or { IsScalar: true })
        {
            return setting?.Flag() == false ? defaults with { Versions = [] } : defaults;
        }

        var section = setting.Section("network", "cost", "priority", "hello", "dead", "passive", "versions", "keys", "bfd");
        var (hello, dead) = ReadTimers(section, router);
        var isPassive = section["passive"]?.Flag() ?? isEdge;
        if (isEdge && !isPassive)
        {
            throw section["passive"]!.Error("an edge port never speaks OSPF; remove this key or 'edge'");
        }

        var bfd = ReadBfd(section["bfd"], router.Bfd);
        if (isEdge && bfd is not null && section["bfd"] is { } ownBfd)
        {
            throw ownBfd.Error("an edge port refuses BFD; remove this key or 'edge'");
        }

        return new InterfaceOspfConfig
        {
            Versions = ReadVersions(section["versions"]) ?? defaults.Versions,
            Passive = isPassive,
            Network = section["network"]?.Choice<OspfNetwork>() ?? defaults.Network,
            Cost = section["cost"]?.Whole(1, ushort.MaxValue) ?? defaults.Cost,
            Priority = section["priority"]?.Whole(0, byte.MaxValue) ?? defaults.Priority,
            Hello = hello,
            Dead = dead,
            Keys = ReadKeys(section["keys"]) ?? defaults.Keys,
            Bfd = bfd,
        };
    }

    /// <summary>It is a flag or a section. What it leaves out is inherited.</summary>
    private static BfdConfig? ReadBfd(Setting? setting, BfdConfig? inherited)
    {
        if (setting is null)
        {
            return inherited;
        }

        var defaults = inherited ?? new BfdConfig();
        if (setting.IsScalar)
        {
            return setting.Flag() ? defaults : null;
        }

        var section = setting.Section("interval", "multiplier");
        return new BfdConfig
        {
            Interval = section["interval"]?.Duration(0.01, 60) ?? defaults.Interval,
            Multiplier = section["multiplier"]?.Whole(1, byte.MaxValue) ?? defaults.Multiplier,
        };
    }

    private static List<int>? ReadVersions(Setting? list) => list?.List(version => version.Whole(2, 3), 2);

    private static uint ReadArea(Setting setting) =>
        setting.Text().Contains('.') ? setting.DottedId() : (uint)setting.Whole(0, int.MaxValue);

    private static void CheckKindOfArea(Section section, OspfConfig config)
    {
        if (config.Stub && config.Nssa)
        {
            throw section["nssa"]!.Error("an area is a stub area or an NSSA, not both; keep the key that its other routers have");
        }

        if (config.Area == 0 && (config.Stub || config.Nssa))
        {
            var key = section[config.Stub ? "stub" : "nssa"]!;
            throw key.Error("area 0 is the backbone, which carries all routes; set 'area' to this area's ID, or remove this key");
        }
    }

    /// <summary>A hello interval given alone brings a dead interval of four times its length.</summary>
    private static (TimeSpan Hello, TimeSpan Dead) ReadTimers(Section section, OspfConfig defaults)
    {
        var hello = defaults.Hello;
        var dead = defaults.Dead;
        if (section["hello"] is { } helloSetting)
        {
            hello = ReadWholeSeconds(helloSetting, MaxHelloSeconds);
            dead = HellosInDeadInterval * hello;
        }

        if (section["dead"] is { } deadSetting)
        {
            dead = ReadWholeSeconds(deadSetting, ushort.MaxValue);
            if (dead <= hello)
            {
                throw deadSetting.Error($"it must be longer than the hello interval of {hello.TotalSeconds}s; four times is usual");
            }
        }

        return (hello, dead);
    }

    private static TimeSpan ReadWholeSeconds(Setting setting, int most)
    {
        var time = setting.Duration(1, most);
        return time.Ticks % TimeSpan.TicksPerSecond == 0 ? time : throw setting.Expected("whole seconds, as OSPF carries them");
    }

    private static List<KeyConfig>? ReadKeys(Setting? list)
    {
        var ids = new HashSet<int>();
        return list?.List(setting => ReadKey(setting, ids), MaxKeys);
    }

    private static KeyConfig ReadKey(Setting setting, HashSet<int> takenIds)
    {
        var section = setting.Section("id", "secret", "algorithm");
        var id = section.Require("id", "1");
        var secret = section.Require("secret", "\"a long phrase\"");
        var isMd5 = section["algorithm"]?.Choice(["hmac-sha-256", "md5"]) == "md5";
        var key = new KeyConfig(id.Whole(0, byte.MaxValue), secret.Text(), isMd5 ? KeyAlgorithm.Md5 : KeyAlgorithm.HmacSha256);
        if (!takenIds.Add(key.Id))
        {
            throw id.Error($"two keys have the ID {key.Id}; give each its own");
        }

        var mostBytes = isMd5 ? MaxMd5SecretBytes : MaxSecretBytes;
        if (Encoding.UTF8.GetByteCount(key.Secret) > mostBytes)
        {
            throw secret.Error($"it is longer than the {mostBytes} bytes that this algorithm takes");
        }

        return key;
    }
}
