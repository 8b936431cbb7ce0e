namespace NHubRouter.Forwarder.Offloads;

/// <summary>Has the buffers that pieces are made in. A stage that may be given another's piece needs a cutter of its own.</summary>
internal sealed class PacketCutter(Counters counters)
{
    private readonly PacketBuffer segment = new();
    private readonly PacketBuffer fragment = new();

    public Pieces Cut(scoped in Packet packet, int room) => new(packet, room, this);

    public Segments Segment(scoped in Packet packet) => new(packet, segment, counters);

    public Fragments Fragment(scoped in Packet packet, int room) => new(packet, room, fragment, counters);
}
