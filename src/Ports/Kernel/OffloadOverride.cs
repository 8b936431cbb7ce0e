namespace NHubRouter.Ports.Kernel;

/// <summary>A change to one of an interface's offloads, which disposing undoes.</summary>
internal sealed class OffloadOverride(Action undo) : IDisposable
{
    /// <summary>
    /// A card has generic receive offload on anyway, and a veth has it off. With it, a host that segments TCP by itself hands us
    /// one large frame in place of dozens, each of which would cost its core a slot of our ring. Null if nothing changed.
    /// </summary>
    public static OffloadOverride? TurnOnReceiveOffload(int index) =>
        !Ethtool.HasReceiveOffload(index) && Ethtool.TrySetReceiveOffload(index, true)
            ? new(() => Ethtool.TrySetReceiveOffload(index, false))
            : null;

    /// <summary>XDP cannot see a VLAN tag that the card has taken off. Null if the card refuses.</summary>
    public static OffloadOverride? TurnOffTagStripping(int index) =>
        Ethtool.TrySetTagStripping(index, false) ? new(() => Ethtool.TrySetTagStripping(index, true)) : null;

    public void Dispose() => undo();
}
