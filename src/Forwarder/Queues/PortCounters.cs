namespace NHubRouter.Forwarder.Queues;

/// <summary>One worker's byte and packet counts for one port. They outlast the port's ups and downs.</summary>
public sealed class PortCounters
{
    public long ReceivedPackets { get; internal set; }

    public long ReceivedBytes { get; internal set; }

    public long SentPackets { get; internal set; }

    public long SentBytes { get; internal set; }

    /// <summary>What wanted the link, before the queue dropped any of it: a full link reads above 100%.</summary>
    public long OfferedBytes { get; internal set; }

    /// <summary>The part of the offered bytes that is marked for Expedited Forwarding.</summary>
    public long ExpeditedBytes { get; internal set; }

    public int Queued { get; internal set; }
}
