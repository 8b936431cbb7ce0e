using System.Runtime.CompilerServices;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder;

/// <summary>
/// What makes packets one flow: their addresses, DSCP and flow label (RFC 6437), or with no label their protocol and
/// ports. Fragments have no ports, so that all pieces of a datagram take one route.
/// </summary>
public readonly record struct FlowKey(IpAddress Source, IpAddress Destination, ulong Rest)
{
    private const ulong Labelled = 1UL << 48;

    public uint Label => (Rest & Labelled) != 0 ? (uint)Rest : 0;

    /// <summary>0 for a flow with a label.</summary>
    public byte Protocol => (byte)(Rest >> 32);

    public ushort SourcePort => Label == 0 ? (ushort)(Rest >> 16) : default;

    public ushort DestinationPort => Label == 0 ? (ushort)Rest : default;

    public int Dscp => (int)(Rest >> 40) & 63;

    /// <summary>The same as the record's own equality, with no copy and no branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Equals(in FlowKey other)
    {
        var sourceDifference = (Source.High ^ other.Source.High) | (Source.Low ^ other.Source.Low);
        var destinationDifference = (Destination.High ^ other.Destination.High) | (Destination.Low ^ other.Destination.Low);
        return (sourceDifference | destinationDifference | (Rest ^ other.Rest)) == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static FlowKey Create(IpAddress source, IpAddress destination, int dscp, uint label, byte protocol, uint ports)
    {
        var labelOrPorts = label != 0 ? Labelled | label : ((ulong)protocol << 32) | ports;
        return new(source, destination, ((ulong)dscp << 40) | labelOrPorts);
    }
}
