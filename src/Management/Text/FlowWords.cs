namespace NHubRouter.Management.Text;

/// <summary>Names protocols, and what tells a flow from others between the same addresses.</summary>
public static class FlowWords
{
    public static IReadOnlyDictionary<int, string> Protocols { get; } = new Dictionary<int, string>
    {
        [17] = "udp",
        [6] = "tcp",
        [1] = "icmp",
        [58] = "icmpv6",
        [47] = "gre",
        [50] = "esp",
        [89] = "ospf",
        [132] = "sctp",
    };

    public static string Of(int? protocol, int? sourcePort, int? destinationPort, int? label) => string.Join(' ', new[]
    {
        protocol is { } number ? Protocols.GetValueOrDefault(number) ?? $"protocol {number}" : null,
        sourcePort > 0 || destinationPort > 0 ? $"{sourcePort} → {destinationPort}" : null,
        label > 0 ? $"label 0x{label:x5}" : null,
    }.OfType<string>());
}
