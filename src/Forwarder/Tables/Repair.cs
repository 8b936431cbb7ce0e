using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Forwarder.Tables;

/// <summary>Where a next hop's packets go instead: to another neighbor, and through hubs if that one might send them back.</summary>
/// <param name="NextHop">The neighbor that takes them.</param>
/// <param name="Tunnel">Null if the neighbor is loop-free.</param>
/// <param name="AvoidsNeighbor">Whether the path also avoids the router at the far end of the failed link.</param>
public sealed record Repair(NextHop NextHop, RepairTunnel? Tunnel, bool AvoidsNeighbor);

/// <summary>The headers that lead a packet through a repair's hubs.</summary>
public sealed class RepairTunnel(EncapsulationCodec codec, TunnelPath path, IReadOnlyList<RouterId> hubs)
{
    public IReadOnlyList<RouterId> Hubs => hubs;

    internal HeaderWriter Writer { get; } = codec.CreateWriter(path);

    internal int Overhead { get; } = codec.Overhead(path);

    /// <summary>If the headers are a stack of labels, those from the top down.</summary>
    internal uint[]? Labels { get; } = codec.IsLabelSwitched ? MplsCodec.LabelsOf(path) : null;

    /// <summary>The block in which the last hub reads a label below them.</summary>
    internal LabelBlock? LastBlock { get; } = path.Hubs[^1].Block;
}
