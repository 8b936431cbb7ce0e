namespace NHubRouter.Wire.Encapsulations;

/// <summary>
/// A label for each hub, right before the packet (RFC 8660). Each is the hub's index in the block of the router that reads it first:
/// the ingress itself for the first hub, and then each hub for the next.
/// </summary>
public sealed class MplsCodec : EncapsulationCodec
{
    public MplsCodec()
        : base(Encapsulation.Mpls) => EndsAtAnyAddress = false;

    /// <summary>A tunnel's labels from the top down; null if some block is too small for an index.</summary>
    public static uint[]? LabelsOf(TunnelPath path)
    {
        List<uint> labels = [];
        var block = path.SourceBlock;
        foreach (var hub in path.Hubs)
        {
            if (block?.LabelOf(hub.Label) is not { } label)
            {
                return null;
            }

            labels.Add(label);
            block = hub.Block;
        }

        // A router that pops the last label may take the packet to be of that label's family (RFC 4798, section 3).
        if (path.CarriesV4 != path.Source.IsV4)
        {
            labels.Add(MplsLabel.ExplicitNull(path.CarriesV4));
        }

        return [.. labels];
    }

    public override int Overhead(TunnelPath path) => MplsLabel.EntrySize * LabelsOf(path)!.Length;

    public override bool CanName(TunnelPath path) => LabelsOf(path) is not null;

    public override HeaderWriter CreateWriter(TunnelPath path) => new MplsWriter(path);

    protected override int Size(bool outerV4, int hubs) => MplsLabel.EntrySize * hubs;

    // The uniform model of RFC 3443: the labels take over the packet's hop limit, so traceroute shows every router.
    private sealed class MplsWriter(TunnelPath path) : HeaderWriter(path)
    {
        private readonly uint[] labels = LabelsOf(path)!;

        public override void Write(Span<byte> grown, byte trafficClass, uint flowHash)
        {
            var hopLimit = new IpPacket(grown[(labels.Length * MplsLabel.EntrySize)..]).HopLimit;
            for (var i = 0; i < labels.Length; i++)
            {
                var entry = LabelEntry.For(labels[i], trafficClass, hopLimit);
                entry.Write(grown[(i * MplsLabel.EntrySize)..], isBottom: i == labels.Length - 1);
            }
        }
    }
}
