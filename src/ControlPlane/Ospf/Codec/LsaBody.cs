using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>What an LSA says, in the same terms for both versions. Its text is the line for <c>show database</c>.</summary>
internal abstract record LsaBody
{
    /// <summary>The metric of a summary or external route that cannot be reached (LSInfinity).</summary>
    public const int Unreachable = 0xFFFFFF;

    private const int MostListed = 12;

    /// <summary>Writes an area ID, a mask or another 32-bit name as OSPF's users know it.</summary>
    public static string Dotted(uint id) => IpAddress.FromV4(id).ToString();

    protected static string List<T>(IEnumerable<T> items)
    {
        var all = items.ToList();
        var listed = string.Join(", ", all.Take(MostListed));
        return all.Count > MostListed ? $"{listed} and {all.Count - MostListed} more" : listed;
    }

    /// <summary>Whether a later instance of an LSA lacks a link that the earlier one had, or gives it another cost.</summary>
    public static bool WithdrawsLink(LsaBody? before, LsaBody? after) => (before, after) switch
    {
        (RouterLsa old, RouterLsa now) => old.Links.Except(now.Links).Any(),
        (NetworkLsa old, NetworkLsa now) => old.Routers.Except(now.Routers).Any(),
        _ => false,
    };
}

/// <summary>An LSA that we store and flood without using it.</summary>
internal sealed record UninterpretedLsa : LsaBody
{
    public static UninterpretedLsa Instance { get; } = new();

    public override string ToString() => "not interpreted";
}

/// <summary>
/// A link in a router-LSA. <paramref name="Data"/> names the near end. The far end is a router, or a network that
/// OSPFv2 names by <paramref name="FarInterface"/> alone (the designated router's address) and OSPFv3 by both.
/// </summary>
internal readonly record struct RouterLink(bool ToNetwork, ushort Cost, uint Data, RouterId FarRouter, uint FarInterface)
{
    /// <summary>How OSPFv2 names the far end.</summary>
    public uint Ospfv2LinkId => ToNetwork ? FarInterface : FarRouter.Value;

    /// <summary>In OSPFv2, whether the near end is named by its address. An unnumbered link has its interface's index there.</summary>
    public bool IsNumbered => Data >> 24 != 0;

    public string FarEnd => FarRouter.IsNone ? LsaBody.Dotted(FarInterface) : FarRouter.ToString();

    public override string ToString() => $"{(ToNetwork ? "network" : "router")} {FarEnd} cost {Cost}";
}

/// <summary>A prefix inside the area. A local one is an address of the router that announces it.</summary>
internal readonly record struct AreaPrefix(IpPrefix Prefix, ushort Cost, bool IsLocal = false)
{
    public override string ToString() => $"{Prefix} cost {Cost}";
}

[Flags]
internal enum RouterFlags
{
    None = 0,
    AreaBorder = 1,
    AsBoundary = 2,
}

internal sealed record RouterLsa(RouterFlags Flags, bool AllowsTransit, RouterLink[] Links, AreaPrefix[] Stubs) : LsaBody
{
    public override string ToString()
    {
        var entries = Links.Select(link => link.ToString()).Concat(Stubs.Select(stub => stub.ToString()));
        return List(entries.DefaultIfEmpty("no links"));
    }
}

/// <summary>Only OSPFv2 has the prefix here.</summary>
internal sealed record NetworkLsa(IpPrefix? Prefix, RouterId[] Routers) : LsaBody
{
    public override string ToString() => $"{Prefix} joins {List(Routers)}".TrimStart();
}

internal sealed record SummaryLsa(IpPrefix Prefix, int Metric) : LsaBody
{
    public override string ToString() => $"{Prefix} cost {Metric}";
}

internal sealed record BoundaryRouterLsa(RouterId Router, int Metric) : LsaBody
{
    public override string ToString() => $"router {Router} cost {Metric}";
}

/// <summary>An AS-external-LSA or an NSSA-LSA. With no forwarding address, traffic goes to the advertising router.</summary>
internal sealed record ExternalLsa(IpPrefix Prefix, int Metric, bool IsType2, IpAddress Forwarding) : LsaBody
{
    public override string ToString()
    {
        var route = $"{Prefix} E{(IsType2 ? 2 : 1)} metric {Metric}";
        return Forwarding.IsUnspecified ? route : $"{route} via {Forwarding}";
    }
}

internal sealed record LinkLsa(int Options, IpAddress LinkLocal, AreaPrefix[] Prefixes) : LsaBody
{
    public override string ToString() => List(Prefixes.Select(entry => entry.Prefix.ToString()).Prepend(LinkLocal.ToString()));
}

/// <summary>The prefixes of the advertising router, or of the network on its interface <paramref name="Network"/>.</summary>
internal sealed record IntraAreaPrefixLsa(uint? Network, AreaPrefix[] Prefixes) : LsaBody
{
    public override string ToString() => List(Prefixes);
}
