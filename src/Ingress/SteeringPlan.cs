using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Ingress;

/// <summary>
/// What steering has prepared for the workers, so that a flow's first packet never waits for a decision. Only the steering
/// thread writes, one reference at a time.
/// </summary>
public sealed class SteeringPlan
{
    internal const int MaxTunnels = 1 << 16;

    private volatile PolicyIndex policies = new([]);
    private volatile Tunnel?[] tunnels = new Tunnel?[16];
    private volatile Placement?[] placements = new Placement?[16];
    private volatile bool dropsRefused;
    private volatile int revision;
    private long flowTimeoutTicks = TimeSpan.FromSeconds(15).Ticks;

    internal PolicyIndex Policies
    {
        get => policies;
        set
        {
            policies = value;
            Revise();
        }
    }

    internal bool DropsRefused
    {
        get => dropsRefused;
        set => dropsRefused = value;
    }

    internal TimeSpan FlowTimeout
    {
        get => new(Volatile.Read(ref flowTimeoutTicks));
        set => Volatile.Write(ref flowTimeoutTicks, value.Ticks);
    }

    /// <summary>Goes up after each change that may give a running flow another way.</summary>
    internal int Revision => revision;

    /// <summary>From prefixes to the numbers of the places where flows leave the domain.</summary>
    internal PrefixTable Exits { get; } = new();

    /// <summary>Null for the shortest path, which is also the way while a hub is unreachable.</summary>
    internal Tunnel? TunnelAt(int number) => At(tunnels, number);

    internal Placement? PlacementAt(int exit) => At(placements, exit);

    internal void Revise() => revision++;

    internal void SetTunnel(int number, Tunnel? tunnel)
    {
        tunnels = With(tunnels, number, tunnel);
        Revise();
    }

    internal void SetPlacement(int exit, Placement? placement) => placements = With(placements, exit, placement);

    internal int Place(IpAddress destination, uint hash) => PlacementAt(Exits.Find(destination))?.Pick(hash) ?? 0;

    private static T? At<T>(T?[] items, int index)
        where T : class => (uint)index < (uint)items.Length ? items[index] : null;

    private static T?[] With<T>(T?[] items, int index, T? item)
        where T : class
    {
        Array.Resize(ref items, index < items.Length ? items.Length : 2 * index);
        Volatile.Write(ref items[index], item);
        return items;
    }
}
