using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>
/// One part of an ingress's <see cref="DemandReport"/>, in an LSA of a private type that other routers flood unread.
/// Part 0 has the profile and the elephants. docs/ospf.md has the layout.
/// </summary>
internal sealed record DemandLsa(IngressProfile? Profile, double Variation, ExitDemand[] Demands) : LsaBody
{
    /// <summary>So many fit a signed packet on a link with an MTU of 1,280, also beside the most elephants.</summary>
    public const int DemandsPerPart = 64;
    public const int MostParts = DemandReport.MaxDemands / DemandsPerPart;

    private const int ProfileTlv = 1;
    private const int DemandsTlv = 2;
    private const int ElephantsTlv = 3;
    private const int DemandSize = 8;
    private const int PreviewFlag = 0x01;
    private const int ElasticFlag = 0x01, RestingFlag = 0x02;
    private const uint NoDelayLimit = uint.MaxValue;

    // Far above anything real: six hubs' headers on the smallest packets, and one burst in thousands of intervals.
    private const double HighestHeaderShare = 16;
    private const double HighestVariation = 100;

    public Elephant[] Elephants { get; init; } = [];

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
                ElephantsTlv => lsa.WithElephants(value),
                _ => lsa,
            };
        }

        return lsa is null || reader.Failed || part >= MostParts ? UninterpretedLsa.Instance : lsa;
    }

    /// <summary>Splits a report, keeping its largest demands toward routers. With no such demand there is no part.</summary>
    public static IEnumerable<DemandLsa> PartsOf(DemandReport report) =>
        report.Demands
            .Where(demand => IsRouterId(demand.Exit) && FloodedRate.IsCredible(demand.Rate))
            .OrderByDescending(demand => demand.Rate.BitsPerSecond)
            .Take(DemandReport.MaxDemands)
            .OrderBy(demand => demand.Exit)
            .Chunk(DemandsPerPart)
            .Select((demands, part) => part == 0 ? FirstPart(report, demands) : new DemandLsa(null, 0, demands));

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
        if (Elephants.Length > 0)
        {
            WriteElephants(writer);
        }

        return writer.ToArray();
    }

    public override string ToString()
    {
        var demands = List(Demands.Select(demand => $"{demand.Rate} to {new RouterId((uint)demand.Exit)}"));
        var preview = Profile?.IsPreview == true ? ", preview" : "";
        var elephants = Elephants.Length > 0 ? $", elephants {Elephants.Length}" : "";
        return Profile is null ? demands : $"hubs {Profile.Hubs}{preview}{elephants}; {demands}";
    }

    private static bool IsRouterId(long key) => key is > 0 and <= uint.MaxValue;

    private static DemandLsa FirstPart(DemandReport report, ExitDemand[] demands)
    {
        var elephants = report.Elephants
            .Where(elephant => IsRouterId(elephant.Exit) && FloodedRate.IsCredible(elephant.Rate))
            .Where(elephant => elephant.Hubs.Count <= SteeringConfig.MaxHubs && elephant.Hubs.All(IsRouterId))
            .Take(DemandReport.MaxElephants);
        return new DemandLsa(report.Profile, report.Variation, demands) { Elephants = [.. elephants] };
    }

    private static Elephant? ReadElephant(ref ByteReader value)
    {
        var id = value.U16();
        var flags = value.U8();
        var hubs = new long[value.U8()];
        var exit = value.U32();
        var rate = FloodedRate.Decode(value.U32());
        for (var i = 0; i < hubs.Length; i++)
        {
            hubs[i] = value.U32();
        }

        if (value.Failed || rate is null || hubs.Length > SteeringConfig.MaxHubs)
        {
            return null;
        }

        return new Elephant(id, exit, rate.Value, hubs) { IsElastic = (flags & ElasticFlag) != 0, IsResting = (flags & RestingFlag) != 0 };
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

    private void WriteElephants(ByteWriter writer)
    {
        var start = writer.BeginTlv(ElephantsTlv);
        foreach (var elephant in Elephants)
        {
            writer.U16(elephant.Id);
            writer.U8((elephant.IsElastic ? ElasticFlag : 0) | (elephant.IsResting ? RestingFlag : 0));
            writer.U8(elephant.Hubs.Count);
            writer.U32((uint)elephant.Exit);
            writer.U32(FloodedRate.Encode(elephant.Rate));
            foreach (var hub in elephant.Hubs)
            {
                writer.U32((uint)hub);
            }
        }

        writer.EndTlv(start);
    }

    private DemandLsa? WithElephants(ByteReader value)
    {
        var elephants = new List<Elephant>();
        while (!value.Rest.IsEmpty)
        {
            if (elephants.Count == DemandReport.MaxElephants || ReadElephant(ref value) is not { } elephant)
            {
                return null;
            }

            elephants.Add(elephant);
        }

        return this with { Elephants = [.. elephants] };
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
