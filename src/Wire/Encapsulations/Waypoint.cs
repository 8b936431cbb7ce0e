namespace NHubRouter.Wire.Encapsulations;

/// <summary>A router that a header names, by its address or else by its MPLS label.</summary>
public readonly record struct Waypoint(IpAddress? Address, uint Label = 0)
{
    /// <summary>The whole addresses in a list of them.</summary>
    public static List<Waypoint> ReadAddresses(ReadOnlySpan<byte> list, bool v4)
    {
        var size = v4 ? 4 : 16;
        List<Waypoint> waypoints = [];
        for (; list.Length >= size; list = list[size..])
        {
            waypoints.Add(new(v4 ? IpAddress.ReadV4(list) : IpAddress.ReadV6(list)));
        }

        return waypoints;
    }

    /// <summary>The labels of a stack, but for the reserved ones.</summary>
    public static List<Waypoint> ReadLabels(ReadOnlySpan<byte> stack)
    {
        List<Waypoint> waypoints = [];
        for (; stack.Length >= MplsLabel.EntrySize; stack = stack[MplsLabel.EntrySize..])
        {
            if (MplsLabel.Read(stack) is >= MplsLabel.FirstUnreserved and var label)
            {
                waypoints.Add(new(null, label));
            }
        }

        return waypoints;
    }
}
