using System.Net.NetworkInformation;
using System.Text;
using NHubRouter.Wire;

namespace NHubRouter.Management;

/// <summary>Reads the <c>interfaces</c> of a configuration.</summary>
internal static class InterfaceReader
{
    private const int MaxKernelName = 15;

    // OSPF carries a delay in 24 bits of microseconds.
    private const int MaxDelaySeconds = 16;

    public static List<InterfaceConfig> ReadAll(Setting list, OspfConfig ospf)
    {
        var claims = new Dictionary<string, string>();
        var interfaces = list.List(setting => Read(setting, ospf, claims), ConfigReader.MaxInterfaces);
        return interfaces.Count > 0 ? interfaces : throw list.Error("a router needs at least one interface");
    }

    /// <summary>A hello interval given alone brings a dead interval of four times its length.</summary>
    public static (TimeSpan Hello, TimeSpan Dead) ReadTimers(Section section, TimeSpan hello, TimeSpan dead)
    {
        if (section["hello"] is { } given)
        {
            hello = WholeSeconds(given, 16_000);
            dead = 4 * hello;
        }

        dead = section["dead"] is { } limit ? WholeSeconds(limit, ushort.MaxValue) : dead;
        return dead > hello ? (hello, dead) : throw section["dead"]!.Error($"it must be longer than the hello interval of {hello.TotalSeconds}s; four times is usual");

        static TimeSpan WholeSeconds(Setting setting, int most) =>
            setting.Duration(1, most) is var time && time.Ticks % TimeSpan.TicksPerSecond == 0 ? time : throw setting.Expected("whole seconds, as OSPF carries them");
    }

    public static List<KeyConfig>? ReadKeys(Setting? list)
    {
        var ids = new HashSet<int>();
        return list?.List(
            setting =>
            {
                var section = setting.Section("id", "secret", "algorithm");
                var (id, secret) = (section.Require("id", "1"), section.Require("secret", "\"a long phrase\""));
                var key = new KeyConfig(id.Whole(0, byte.MaxValue), secret.Text(), section["algorithm"]?.Choice(["hmac-sha-256", "md5"]) == "md5" ? KeyAlgorithm.Md5 : KeyAlgorithm.HmacSha256);
                var most = key.Algorithm == KeyAlgorithm.Md5 ? 16 : 1024;
                return !ids.Add(key.Id) ? throw id.Error($"two keys have the ID {key.Id}; give each its own")
                    : Encoding.UTF8.GetByteCount(key.Secret) > most ? throw secret.Error($"it is longer than the {most} bytes that this algorithm takes")
                    : key;
            },
            16);
    }

    private static InterfaceConfig Read(Setting setting, OspfConfig ospf, Dictionary<string, string> claims)
    {
        var section = setting.Section("name", "mac", "address", "tap", "addresses", "capacity", "shape", "delay", "avoid", "io", "edge", "advertise", "source-check", "ospf");
        var mac = section["mac"] is { } text ? ReadMac(text) : null;
        var address = section["address"]?.Prefix().Address;
        var (tap, edge) = (section["tap"]?.Flag() ?? false, section["edge"]?.Flag() ?? false);
        var name = section["name"]?.Name(64) ?? mac ?? address?.ToString() ?? throw setting.Error("say which interface this is, with 'name', 'mac' or 'address'");
        if (mac is null && address is null && (Encoding.UTF8.GetByteCount(name) > MaxKernelName || name.AsSpan().ContainsAny(" /:%")))
        {
            throw section["name"]!.Expected($"a Linux interface's name: at most {MaxKernelName} bytes, with no space, '/', ':' or '%'");
        }

        if (tap && (section["mac"] ?? section["address"] ?? (section["io"]?.Is("auto") == false ? section["io"] : null)) is { } extra)
        {
            throw extra.Error("a TAP interface is made by its name and has one kind of I/O; remove this key");
        }

        var port = new InterfaceConfig
        {
            Name = name,
            Mac = mac,
            Address = address,
            Tap = tap,
            Addresses = section["addresses"]?.List(ReadAddress, 32) ?? (tap ? [] : null),
            Capacity = section["capacity"]?.Rate(),
            Shape = section["shape"]?.Flag() ?? false,
            Delay = section["delay"] is { } delay && !delay.Is("measured") ? delay.Duration(0, MaxDelaySeconds) : null,
            Avoid = section["avoid"]?.Flag() ?? false,
            Io = section["io"]?.Choice<IoChoice>() ?? IoChoice.Auto,
            Edge = edge,
            Advertise = section["advertise"]?.Flag() ?? false,
            SourceCheck = ReadSourceCheck(section["source-check"], edge),
            Ospf = ReadOspf(section["ospf"], ospf, edge),
        };
        Claim($"the name {name}", section["name"] ?? setting);
        Claim($"the MAC address {mac}", section["mac"]);
        Claim($"the address {address}", section["address"]);
        return port.Shape && port.Capacity is null ? throw section["shape"]!.Error("shaping needs a rate; add one, as in \"capacity: 40Mbit/s\"") : port;

        Prefix ReadAddress(Setting item)
        {
            var prefix = item.InterfaceAddress();
            if (!prefix.Address.IsIPv6LinkLocal && claims.GetValueOrDefault($"the prefix {prefix.Network}") != setting.Key)
            {
                Claim($"the prefix {prefix.Network}", item);
            }

            return prefix;
        }

        void Claim(string what, Setting? where)
        {
            if (where is not null && !claims.TryAdd(what, setting.Key))
            {
                throw where.Error($"{claims[what]} already has {what}; give each interface its own");
            }
        }
    }

    private static SourceCheck ReadSourceCheck(Setting? setting, bool edge)
    {
        var check = setting?.Choice<SourceCheck>() ?? SourceCheck.Strict;
        if (setting is not null && !edge && check != SourceCheck.Off)
        {
            throw setting.Error("only an edge port checks sources; add \"edge: true\" or remove this key");
        }

        return check;
    }

    private static string ReadMac(Setting setting) =>
        PhysicalAddress.TryParse(setting.Text(), out var mac) && mac.GetAddressBytes() is { Length: 6 } bytes
            ? string.Join(':', bytes.Select(part => Convert.ToHexStringLower([part])))
            : throw setting.Expected("a MAC address such as 02:00:00:00:00:01");

    private static InterfaceOspfConfig ReadOspf(Setting? setting, OspfConfig ospf, bool edge)
    {
        var config = new InterfaceOspfConfig { Hello = ospf.Hello, Dead = ospf.Dead, Keys = ospf.Keys, Passive = edge };
        if (setting is null or { IsScalar: true })
        {
            return setting?.Flag() == false ? config with { Versions = [] } : config;
        }

        var section = setting.Section("network", "cost", "priority", "hello", "dead", "passive", "versions", "keys");
        var (hello, dead) = ReadTimers(section, ospf.Hello, ospf.Dead);
        return new()
        {
            Versions = section["versions"]?.List(version => version.Whole(2, 3), 2) ?? config.Versions,
            Passive = section["passive"] is { } passive && passive.Flag() != edge ? (edge ? throw passive.Error("an edge port never speaks OSPF; remove this key or 'edge'") : true) : edge,
            Network = section["network"]?.Choice<OspfNetwork>() ?? config.Network,
            Cost = section["cost"]?.Whole(1, ushort.MaxValue) ?? config.Cost,
            Priority = section["priority"]?.Whole(0, byte.MaxValue) ?? config.Priority,
            Hello = hello,
            Dead = dead,
            Keys = ReadKeys(section["keys"]) ?? ospf.Keys,
        };
    }
}
