using NHubRouter.Management;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>
/// One part of an ingress's <see cref="DemandReport"/>, in an LSA of a private type that other routers flood unread.
/// Part 0 has the profile. docs/ospf.md has the layout.
/// </summary>
internal sealed record DemandLsa(IngressProfile? Profile, double Variation, ExitDemand[] Demands) : LsaBody
{
    /// <summary>So many fit a signed packet on a link with an MTU of 1,280.</summary>
    public const int DemandsPerPart = 128;
    public const int MostParts = DemandReport.MaxDemands / DemandsPerPart;

    private const int ProfileTlv = 1;
    private const int DemandsTlv = 2;
    private const int DemandSize = 8;
    private const int PreviewFlag = 0x01;
    private const uint NoDelayLimit = uint.MaxValue;

    // Far above anything real: six hubs' headers on the smallest packets, and one burst in thousands of intervals.
    private const double HighestHeaderShare = 16;
    private const double HighestVariation = 100;

    /// <summary>A part that breaks any bound is stored and flooded like an unknown LSA, but not used.</summary>
    public static LsaBody Read(uint part, ReadOnlySpan<byte> body)
    {
        var reader = new ByteReader(body);
        var lsa = new DemandLsa(null, 0, []);
        while (lsa is not null && reader.TryTlv(out var type, out var value))
        {
            lsa = type switch
            {
                ProfileTlv => lsa.WithProfile(value),
                DemandsTlv => lsa.WithDemands(value),
                _ => lsa,
            };
        }

        return lsa is null || reader.Failed || part >= MostParts ? UninterpretedLsa.Instance : lsa;
    }

    /// <summary>Splits a report, keeping its largest demands toward routers. With no such demand there is no part.</summary>
    public static IEnumerable<DemandLsa> PartsOf(DemandReport report) =>
        report.Demands
            .Where(demand => demand.Exit is > 0 and <= uint.MaxValue && FloodedRate.IsCredible(demand.Rate))
            .OrderByDescending(demand => demand.Rate.BitsPerSecond)
            .Take(DemandReport.MaxDemands)
            .OrderBy(demand => demand.Exit)
            .Chunk(DemandsPerPart)
            .Select((demands, part) => new DemandLsa(part == 0 ? report.Profile : null, report.Variation, demands));

    public byte[] Write()
    {
        var writer = new ByteWriter();
        if (Profile is { } profile)
        {
            WriteProfile(writer, profile);
        }

        var start = writer.BeginTlv(DemandsTlv);
        foreach (var demand in Demands)
        {
            writer.U32((uint)demand.Exit);
            writer.U32(FloodedRate.Encode(demand.Rate));
        }

        writer.EndTlv(start);
        return writer.ToArray();
    }

    public override string ToString()
    {
        var demands = List(Demands.Select(demand => $"{demand.Rate} to {new RouterId((uint)demand.Exit)}"));
        return Profile is null ? demands : $"hubs {Profile.Hubs}{(Profile.IsPreview ? ", preview" : "")}; {demands}";
    }

    private static double Bounded(double value, double most) => double.IsNaN(value) ? 0 : Math.Clamp(value, 0, most);

    private static uint MicrosecondsOf(TimeSpan? limit) =>
        limit is null ? NoDelayLimit : (uint)Bounded(limit.Value.TotalMicroseconds, NoDelayLimit - 1);

    private void WriteProfile(ByteWriter writer, IngressProfile profile)
    {
        var start = writer.BeginTlv(ProfileTlv);
        writer.U8(Math.Clamp(profile.Hubs, 0, SteeringConfig.MaxHubs));
        writer.U8(profile.IsPreview ? PreviewFlag : 0);
        writer.Zeros(2);
        writer.F32(Bounded(profile.HeaderShare, HighestHeaderShare));
        writer.F32(profile.MaxStretch >= 1 ? profile.MaxStretch : 1);
        writer.U32(MicrosecondsOf(profile.MaxAddedDelay));
        writer.F32(Bounded(Variation, HighestVariation));
        writer.EndTlv(start);
    }

    // A later version may append fields.
    private DemandLsa? WithProfile(ByteReader value)
    {
        var hubs = value.U8();
        var flags = value.U8();
        value.Take(2);
        var headerShare = value.F32();
        var maxStretch = value.F32();
        var maxAddedMicroseconds = value.U32();
        var variation = value.F32();
        var isCredible = hubs <= SteeringConfig.MaxHubs
            && headerShare is >= 0 and <= HighestHeaderShare
            && maxStretch >= 1
            && variation is >= 0 and <= HighestVariation;
        if (value.Failed || !isCredible)
        {
            return null;
        }

        var profile = new IngressProfile
        {
            Hubs = hubs,
            IsPreview = (flags & PreviewFlag) != 0,
            HeaderShare = headerShare,
            MaxStretch = maxStretch,
            MaxAddedDelay = maxAddedMicroseconds == NoDelayLimit ? null : TimeSpan.FromMicroseconds(maxAddedMicroseconds),
        };
        return this with { Profile = profile, Variation = variation };
    }

    private DemandLsa? WithDemands(ByteReader value)
    {
        var count = value.Rest.Length / DemandSize;
        if (value.Rest.Length % DemandSize != 0 || count > DemandsPerPart)
        {
            return null;
        }

        var demands = new ExitDemand[count];
        for (var i = 0; i < count; i++)
        {
            var exit = value.U32();
            if (FloodedRate.Decode(value.U32()) is not { } rate)
            {
                return null;
            }

            demands[i] = new ExitDemand(exit, rate);
        }

        return this with { Demands = demands };
    }
}
