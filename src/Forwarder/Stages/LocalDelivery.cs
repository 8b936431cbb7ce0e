namespace NHubRouter.Forwarder.Stages;

/// <summary>Hands over a packet that has reached its destination at one of the router's addresses.</summary>
internal sealed class LocalDelivery(ControlQueue control)
{
    /// <summary>A packet that came straight from a link still has its Ethernet header before it.</summary>
    public void Deliver(ref Packet packet, bool isFromLink) => control.SendLocal(ref packet, isFromLink);
}
