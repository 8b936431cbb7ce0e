using NHubRouter.Forwarder.Tables;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Local;

/// <summary>
/// Checks that no other node on a link has one of a port's addresses (RFC 4862, section 5.4; RFC 5227), and announces each
/// address that passes. An address is used while it is checked (RFC 4429). A duplicate is left to its owner, and checked again.
/// </summary>
internal sealed class DuplicateDetector(LocalSender sender, Action<string> warn)
{
    private static readonly TimeSpan AnswerTime = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan RetryTime = TimeSpan.FromSeconds(5);

    private readonly Dictionary<NextHop, Claim> claims = [];
    private TimeSpan nextDue = TimeSpan.MaxValue;

    /// <summary>Whether the check has passed, so that our answers may replace what neighbors have cached.</summary>
    public bool IsConfirmed(int port, IpAddress address) => claims.GetValueOrDefault(new(port, address)) is { IsConfirmed: true };

    public bool IsDuplicate(int port, IpAddress address) => claims.GetValueOrDefault(new(port, address)) is { IsDuplicate: true };

    /// <summary>Checks a port's new addresses, and announces its old ones again, since its MAC address may have changed.</summary>
    public void SetPort(int port, PortSettings settings, TimeSpan now)
    {
        var addresses = settings.OwnAddresses().Where(address => address.IsV4 || settings.Mtu >= IpHeader.V6MinimumMtu).ToList();
        Forget(own => own.Port == port && !addresses.Contains(own.Address));
        foreach (var address in addresses)
        {
            var own = new NextHop(port, address);
            if (!claims.TryGetValue(own, out var claim))
            {
                claims[own] = new(own, settings);
                Probe(claims[own], now);
                continue;
            }

            claim.Settings = settings;
            if (claim.IsConfirmed)
            {
                Announce(claim);
            }
        }
    }

    public void ForgetPort(int port) => Forget(own => own.Port == port);

    /// <summary>Looks for another node's claim to one of our addresses. The sender is the frame's source.</summary>
    public void Receive(int port, in NeighborMessage message, MacAddress from, TimeSpan now)
    {
        var claimed = message.IsAnswer || message.IsProbe ? message.Target : message.Source;
        if (!claims.TryGetValue(new(port, claimed), out var claim) || from == claim.Settings.Mac || from == claim.Settings.FormerMac)
        {
            return;
        }

        // A probe is simply answered. Only when two nodes check at once does one give way: the one with the higher MAC address.
        var winsProbe = claim.IsConfirmed || claim.Settings.Mac.Value < from.Value;
        if (message.IsProbe && (winsProbe || !claim.IsProbing))
        {
            return;
        }

        if (claim.Rival != from)
        {
            var outcome = claim.IsConfirmed ? "the router had it first, and keeps it" : "the router leaves it alone until it is free";
            warn($"{claim.Settings.Name}: duplicate address {claimed}, also used by {from}; {outcome}");
            claim.Rival = from;
        }

        if (!claim.IsConfirmed)
        {
            claim.IsDuplicate = true;
            claim.IsProbing = false;
            Schedule(claim, now + RetryTime);
        }
    }

    /// <summary>Does what is due, and returns when to come again.</summary>
    public TimeSpan Poll(TimeSpan now)
    {
        if (now < nextDue)
        {
            return nextDue;
        }

        nextDue = TimeSpan.MaxValue;
        foreach (var claim in claims.Values.Where(claim => !claim.IsConfirmed))
        {
            if (now < claim.DueAt)
            {
                Schedule(claim, claim.DueAt);
            }
            else if (claim.IsProbing)
            {
                Confirm(claim);
            }
            else
            {
                Probe(claim, now);
            }
        }

        return nextDue;
    }

    private void Probe(Claim claim, TimeSpan now)
    {
        claim.IsProbing = true;
        Schedule(claim, now + AnswerTime);
        sender.SendFrame(claim.Own.Port, NeighborMessage.Probe(claim.Own.Address, claim.Settings.Mac).ToFrame(default));
    }

    private void Confirm(Claim claim)
    {
        if (claim.IsDuplicate)
        {
            warn($"{claim.Settings.Name}: {claim.Own.Address} is free again, and the router uses it");
        }

        claim.IsProbing = false;
        claim.IsDuplicate = false;
        claim.Rival = default;
        Announce(claim);
    }

    private void Announce(Claim claim) =>
        sender.SendFrame(claim.Own.Port, NeighborMessage.Announcement(claim.Own.Address, claim.Settings.Mac).ToFrame(default));

    private void Schedule(Claim claim, TimeSpan time)
    {
        claim.DueAt = time;
        nextDue = Times.Earlier(nextDue, time);
    }

    private void Forget(Func<NextHop, bool> isGone)
    {
        foreach (var own in claims.Keys.Where(isGone).ToList())
        {
            claims.Remove(own);
        }
    }

    /// <summary>One of our addresses on one port.</summary>
    private sealed class Claim(NextHop own, PortSettings settings)
    {
        public NextHop Own { get; } = own;

        public PortSettings Settings { get; set; } = settings;

        /// <summary>Whether a probe awaits its answer until <see cref="DueAt"/>.</summary>
        public bool IsProbing { get; set; }

        public bool IsDuplicate { get; set; }

        public bool IsConfirmed => !IsProbing && !IsDuplicate;

        /// <summary>The other node that was last named in the log.</summary>
        public MacAddress Rival { get; set; }

        public TimeSpan DueAt { get; set; }
    }
}
