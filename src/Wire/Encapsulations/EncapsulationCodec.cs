namespace NHubRouter.Wire.Encapsulations;

/// <summary>
/// What an ingress knows about the bytes of one <see cref="Encapsulation"/>: their size, and how it writes them. Most kinds travel as
/// IP packets, and are an <see cref="IpLegCodec"/>.
/// </summary>
public abstract class EncapsulationCodec(Encapsulation kind)
{
    // In the order in which the headers lie in a packet, so that the first match is the outermost.
    private static readonly EncapsulationCodec[] Codecs =
        [new MplsCodec(), new CsidCodec(), new SrhCodec(), new LsrrCodec(), new IpipCodec(), new MplsUdpCodec()];

    public Encapsulation Kind { get; } = kind;

    /// <summary>Whether hubs are named by MPLS labels as well as by addresses.</summary>
    public bool UsesLabels { get; protected init; }

    /// <summary>Whether the packet travels inside a header of the ingress. If not, its source is still the host's.</summary>
    public bool HasOuterHeader { get; protected init; } = true;

    /// <summary>Whether a hub ends such legs at each of its addresses, and not only at the one that it offers.</summary>
    public bool EndsAtAnyAddress { get; protected init; } = true;

    /// <summary>Whether the routers between the hubs forward by labels. Otherwise they need only IP.</summary>
    public bool IsLabelSwitched => this is not IpLegCodec;

    private protected static IEnumerable<EncapsulationCodec> Listed => Codecs;

    public static EncapsulationCodec Of(Encapsulation kind) =>
        Array.Find(Codecs, codec => codec.Kind == kind) ?? throw new ArgumentOutOfRangeException(nameof(kind), kind, "It has no codec.");

    /// <summary>Whether a hub's address may be of this family.</summary>
    public virtual bool CanEndAt(bool v4) => true;

    /// <summary>The destinations that lead a leg to the hub at an address.</summary>
    public virtual IpPrefix PrefixOf(IpAddress hub) => IpPrefix.Host(hub);

    /// <summary>The families of the hubs' addresses through which a family's packets can go, best first; true is IPv4.</summary>
    public bool[] OuterFamilies(bool carriesV4)
    {
        bool[] candidates = HasOuterHeader ? [carriesV4, !carriesV4] : [carriesV4];
        return Array.FindAll(candidates, CanEndAt);
    }

    /// <summary>The bytes that a path through so many hubs adds to a packet.</summary>
    public int Overhead(bool outerV4, int hubs) => hubs == 0 ? 0 : Size(outerV4, hubs);

    /// <summary>The bytes that a tunnel adds to a packet.</summary>
    public virtual int Overhead(TunnelPath path) => Overhead(path.Source.IsV4, path.Hubs.Count);

    /// <summary>Whether the headers can name these hubs in this order.</summary>
    public virtual bool CanName(TunnelPath path) => true;

    /// <summary>Whether only the outer IP header's length, class and label differ between a tunnel's packets.</summary>
    public virtual bool HasFixedHeaders(int hubs) => false;

    /// <summary>Prepares, off the packet path, the headers that an ingress adds. <see cref="CanName"/> must hold.</summary>
    public abstract HeaderWriter CreateWriter(TunnelPath path);

    /// <summary>The size of the headers for one hub or more.</summary>
    protected abstract int Size(bool outerV4, int hubs);
}
