using System.Net.NetworkInformation;
using System.Text;
using NHubRouter.Wire;

namespace NHubRouter.Management.Configuration;

/// <summary>Reads the <c>interfaces</c> of a configuration, and checks that no two claim the same name, address or prefix.</summary>
internal sealed class InterfaceReader(OspfConfig ospf)
{
    private const int MaxKernelName = 15;
    private const int MaxLabelBytes = 64;
    private const int MaxAddresses = 32;

    // OSPF carries a delay in 24 bits of microseconds.
    private const int MaxDelaySeconds = 16;

    // The key of the interface that has each name, address or prefix.
    private readonly Dictionary<string, string> owners = [];

    public static List<InterfaceConfig> ReadAll(Setting list, OspfConfig ospf)
    {
        var interfaces = list.List(new InterfaceReader(ospf).Read, ConfigReader.MaxInterfaces);
        return interfaces.Count > 0 ? interfaces : throw list.Error("a router needs at least one interface");
    }

    private static void CheckKernelName(Setting setting, string name)
    {
        if (Encoding.UTF8.GetByteCount(name) > MaxKernelName || name.AsSpan().ContainsAny(" /:%"))
        {
            throw setting.Expected($"a Linux interface's name: at most {MaxKernelName} bytes, with no space, '/', ':' or '%'");
        }
    }

    private static void CheckTap(Section section)
    {
        var chosenIo = section["io"] is { } io && !io.Is("auto") ? io : null;
        if ((section["mac"] ?? section["address"] ?? chosenIo) is { } extra)
        {
            throw extra.Error("a TAP interface is made by its name and has one kind of I/O; remove this key");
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

    private static ImpairConfig? ReadImpair(Setting setting)
    {
        var section = setting.Section("delay", "jitter", "loss", "received");
        var impair = new ImpairConfig(
            Delay: section["delay"]?.Duration(0, MaxDelaySeconds) ?? TimeSpan.Zero,
            Jitter: section["jitter"]?.Duration(0, MaxDelaySeconds) ?? TimeSpan.Zero,
            Loss: section["loss"]?.Share() ?? 0,
            Received: section["received"]?.Flag() ?? false);
        return impair is { Delay.Ticks: 0, Jitter.Ticks: 0, Loss: 0 } ? null : impair;
    }

    private static string ReadMac(Setting setting)
    {
        if (!PhysicalAddress.TryParse(setting.Text(), out var mac) || mac.GetAddressBytes() is not { Length: 6 } bytes)
        {
            throw setting.Expected("a MAC address such as 02:00:00:00:00:01");
        }

        return string.Join(':', bytes.Select(part => Convert.ToHexStringLower([part])));
    }

    private InterfaceConfig Read(Setting setting)
    {
        var section = setting.Section(
            "name", "mac", "address", "tap", "addresses", "capacity", "shape", "delay", "avoid", "impair",
            "io", "edge", "advertise", "source-check", "ospf");
        var mac = section["mac"] is { } text ? ReadMac(text) : null;
        var address = section["address"]?.Prefix().Address;
        var tap = section["tap"]?.Flag() ?? false;
        var edge = section["edge"]?.Flag() ?? false;
        var name = section["name"]?.Name(MaxLabelBytes) ?? mac ?? address?.ToString()
            ?? throw setting.Error("say which interface this is, with 'name', 'mac' or 'address'");
        if (mac is null && address is null)
        {
            CheckKernelName(section["name"]!, name);
        }

        if (tap)
        {
            CheckTap(section);
        }

        var addresses = section["addresses"]?.List(item => ReadAddress(item, setting.Key, edge), MaxAddresses);
        var port = new InterfaceConfig
        {
            Name = name,
            Mac = mac,
            Address = address,
            Tap = tap,
            Addresses = addresses ?? (tap ? [] : null),
            Capacity = section["capacity"]?.Rate(),
            Shape = section["shape"]?.Flag() ?? false,
            Delay = section["delay"] is { } delay && !delay.Is("measured") ? delay.Duration(0, MaxDelaySeconds) : null,
            Avoid = section["avoid"]?.Flag() ?? false,
            Impair = section["impair"] is { } impair ? ReadImpair(impair) : null,
            Io = section["io"]?.Choice<IoChoice>() ?? IoChoice.Auto,
            Edge = edge,
            Advertise = section["advertise"]?.Flag() ?? false,
            SourceCheck = ReadSourceCheck(section["source-check"], edge),
            Ospf = OspfReader.ReadInterface(section["ospf"], ospf, edge),
        };
        Claim($"the name {name}", section["name"] ?? setting, setting.Key);
        Claim($"the MAC address {mac}", section["mac"], setting.Key);
        Claim($"the address {address}", section["address"], setting.Key);
        if (port.Shape && port.Capacity is null)
        {
            throw section["shape"]!.Error("shaping needs a rate; add one, as in \"capacity: 40Mbit/s\"");
        }

        return port;
    }

    private Prefix ReadAddress(Setting item, string interfaceKey, bool edge)
    {
        var prefix = item.InterfaceAddress();

        // Unnumbered links share one host address, usually the loopback's.
        var mayBeShared = prefix.Address.IsIPv6LinkLocal || (prefix.IsHost && !edge);
        if (!mayBeShared)
        {
            Claim($"the prefix {prefix.Network}", item, interfaceKey);
        }

        return prefix;
    }

    private void Claim(string what, Setting? where, string interfaceKey)
    {
        if (where is not null && !owners.TryAdd(what, interfaceKey) && owners[what] != interfaceKey)
        {
            throw where.Error($"{owners[what]} already has {what}; give each interface its own");
        }
    }
}
