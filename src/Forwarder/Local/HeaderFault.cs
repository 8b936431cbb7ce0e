using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>Why the options or extension headers of a packet for the router end it, and what its sender is told, if anything.</summary>
internal readonly record struct HeaderFault(Counter Reason, IcmpError? Error, int Offset)
{
    /// <summary>What follows a fragment header is looked at once the packet is whole.</summary>
    public static HeaderFault? Find(IpPacket ip, in HeaderChain chain)
    {
        var end = chain.IsFragment ? chain.FragmentOffset : chain.Offset;
        return ip.IsV4 ? InV4Options(ip) : InExtensions(ip.Bytes[..end]);
    }

    private static HeaderFault? InV4Options(IpPacket ip)
    {
        var fault = Ipv4Options.FindFault(ip);
        if (fault != 0)
        {
            return new(Counter.Malformed, IcmpError.BadField, fault);
        }

        // A source route that is not used up has not reached its destination, and no hub has taken it further.
        var goesOn = Ipv4Options.FindWithSlotLeft(ip, Ipv4Options.StrictSourceRoute) != 0
            || Ipv4Options.FindWithSlotLeft(ip, Ipv4Options.LooseSourceRoute) != 0;
        return goesOn ? new(Counter.BadRoutingHeader, IcmpError.SourceRouteFailed, 0) : null;
    }

    // RFC 8200, section 4. With no IPsec, an authentication header cannot be verified (RFC 5340, section 4.2.2).
    private static HeaderFault? InExtensions(ReadOnlySpan<byte> headers)
    {
        var typeField = IpHeader.V6NextHeaderField;
        var at = IpHeader.V6Size;
        while (at < headers.Length)
        {
            var type = headers[typeField];
            if (type is IpProtocol.Authentication or IpProtocol.Fragment || (type == IpProtocol.HopByHop && at != IpHeader.V6Size))
            {
                return new(Counter.UnknownProtocol, IcmpError.UnknownProtocol, typeField);
            }

            if (type == IpProtocol.Routing && headers[at + SegmentRoutingHeader.SegmentsLeftField] != 0)
            {
                return new(Counter.BadRoutingHeader, IcmpError.BadField, at + SegmentRoutingHeader.TypeField);
            }

            var end = at + ((headers[at + 1] + 1) * 8);
            if (type != IpProtocol.Routing && InV6Options(headers[..end], at + 2) is { } fault)
            {
                return fault;
            }

            typeField = at;
            at = end;
        }

        return null;
    }

    // Section 4.2: the top two bits of a type say what to do if it is unknown. All those that we know say "skip".
    private static HeaderFault? InV6Options(ReadOnlySpan<byte> header, int start)
    {
        const byte Pad1 = 0;
        const int Skip = 0, DiscardSilently = 1;
        for (var at = start; at < header.Length; at += header[at] == Pad1 ? 1 : 2 + header[at + 1])
        {
            if (header[at] != Pad1 && (at + 1 == header.Length || at + 2 + header[at + 1] > header.Length))
            {
                return new(Counter.Malformed, IcmpError.BadField, at);
            }

            var action = header[at] >> 6;
            if (action != Skip)
            {
                return new(Counter.UnknownProtocol, action == DiscardSilently ? null : IcmpError.UnknownOption, at);
            }
        }

        return null;
    }
}
