using NHubRouter.Ports.Sockets;
using NHubRouter.Wire;

namespace NHubRouter.Ports;

/// <summary>The MAC addresses that a port listens to: its own, for a while the one that it had before, and those of its groups.</summary>
internal sealed class PortMacs(KernelLink link) : IDisposable
{
    // Neighbors that missed the announcement of a new MAC address have checked their entries by then.
    private static readonly TimeSpan FormerMacTime = TimeSpan.FromSeconds(60);

    private readonly Memberships memberships = new(link);
    private MacAddress[] groupMacs = [];
    private TimeSpan formerUntil;

    /// <summary>The interface's address, and then its former one while that counts.</summary>
    public IReadOnlyList<MacAddress> Own { get; private set; } = [link.Mac];

    public bool IsFormerOver(TimeSpan now) => Own.Count > 1 && now >= formerUntil;

    /// <summary>Takes the interface's present address, and returns whether <see cref="Own"/> has changed.</summary>
    public bool Follow(MacAddress mac, TimeSpan now)
    {
        if (mac != Own[0])
        {
            formerUntil = now + FormerMacTime;
            Own = [mac, Own[0]];
        }
        else if (IsFormerOver(now))
        {
            Own = [mac];
        }
        else
        {
            return false;
        }

        UpdateMemberships();
        return true;
    }

    public void Listen(IEnumerable<IpAddress> groups)
    {
        groupMacs = [.. groups.Select(MacAddress.OfGroup)];
        UpdateMemberships();
    }

    public void Dispose() => memberships.Dispose();

    private void UpdateMemberships() => memberships.Set([.. groupMacs, .. Own.Skip(1)]);
}
