using NHubRouter.Wire;

namespace NHubRouter.Ingress;

/// <summary>A policy with the numbers of its tunnels.</summary>
internal sealed record BoundPolicy(Policy Policy, int V6Tunnel, int V4Tunnel);

/// <summary>
/// Finds a flow's first policy by tuple space search: policies that look at the same bits share a hash table. So a new flow
/// costs a probe for each such group, however many policies there are.
/// </summary>
internal sealed class PolicyIndex
{
    // The family is matched too, so that ::/0 holds no IPv4 address.
    private const int V6Family = 1, V4Family = 2;

    // In the order of their first policies.
    private readonly (Fields Mask, int First, Dictionary<Fields, int> Places)[] groups;

    public PolicyIndex(BoundPolicy[] policies)
    {
        All = policies;
        var placesOfMask = new OrderedDictionary<Fields, Dictionary<Fields, int>>();
        for (var place = 0; place < policies.Length; place++)
        {
            foreach (var (mask, value) in Patterns(policies[place].Policy.Match))
            {
                placesOfMask.TryAdd(mask, []);
                placesOfMask[mask].TryAdd(value, place);
            }
        }

        groups = [.. placesOfMask.Select(group => (group.Key, group.Value.Values.Min(), group.Value))];
    }

    public BoundPolicy[] All { get; }

    public BoundPolicy? Match(in FlowFields flow)
    {
        var family = flow.Source.IsV4 ? V4Family : V6Family;
        var fields = new Fields(flow.Source, flow.Destination, Pack(flow.Dscp, flow.Label, flow.Protocol), flow.Ports, family);
        var best = All.Length;
        foreach (var (mask, first, places) in groups)
        {
            if (first >= best)
            {
                break;
            }

            var lacksPorts = mask.Ports != 0 && flow.Ports == 0;
            if (!lacksPorts && places.TryGetValue(fields.And(mask), out var place))
            {
                best = Math.Min(best, place);
            }
        }

        return best < All.Length ? All[best] : null;
    }

    private static long Pack(int dscp, uint label, byte protocol) => ((long)dscp << 40) | ((long)protocol << 32) | label;

    // A port may be the source's or the destination's, so it makes two patterns.
    private static (Fields Mask, Fields Value)[] Patterns(PolicyMatch match)
    {
        var family = FamilyOf(match.Source) | FamilyOf(match.Destination);
        var mask = new Fields(
            match.Source?.Mask ?? default,
            match.Destination?.Mask ?? default,
            Pack(match.Dscp is null ? 0 : 63, match.Label is null ? 0 : uint.MaxValue, match.Protocol is null ? default : byte.MaxValue),
            0,
            family == 0 ? 0 : V6Family | V4Family);
        var value = new Fields(
            match.Source?.Address ?? default,
            match.Destination?.Address ?? default,
            Pack(match.Dscp ?? 0, match.Label ?? 0, match.Protocol ?? 0),
            0,
            family).And(mask);
        if (match.Port is not { } port)
        {
            return [(mask, value)];
        }

        return
        [
            (mask with { Ports = 0xFFFF }, value with { Ports = port }),
            (mask with { Ports = 0xFFFF_0000 }, value with { Ports = (uint)port << 16 }),
        ];

        static int FamilyOf(IpPrefix? prefix) => prefix is not { } given ? 0 : given.IsV4 ? V4Family : V6Family;
    }

    /// <summary>The bits that policies look at.</summary>
    private readonly record struct Fields(IpAddress Source, IpAddress Destination, long Rest, uint Ports, int Family)
    {
        public Fields And(in Fields mask) =>
            new(Source.And(mask.Source), Destination.And(mask.Destination), Rest & mask.Rest, Ports & mask.Ports, Family & mask.Family);
    }
}
