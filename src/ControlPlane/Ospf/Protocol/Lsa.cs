using NHubRouter.ControlPlane.Ospf.Codec;

namespace NHubRouter.ControlPlane.Ospf.Protocol;

/// <summary>One stored instance of an LSA. It ages by the clock; reaching MaxAge makes a new instance.</summary>
internal sealed class Lsa(LsaHeader header, byte[] bytes, LsaBody body, OspfInterface? link, TimeSpan installedAt)
{
    /// <summary>Shared down the line of instances, to hold back a source that sends too many.</summary>
    public EventPacer Arrivals = new();

    public LsaKey Key => header.Key;

    public int Sequence => header.Sequence;

    public byte[] Bytes => bytes;

    public ReadOnlySpan<byte> Content => bytes.AsSpan(LsaHeader.Size);

    public LsaBody Body => body;

    /// <summary>The interface that an LSA of link scope belongs to.</summary>
    public OspfInterface? Link => link;

    public TimeSpan InstalledAt => installedAt;

    public bool IsFlushed => header.IsMaxAge;

    public TimeSpan ExpiresAt => installedAt + TimeSpan.FromSeconds(LsaHeader.MaxAge - header.Age);

    /// <summary>When it was last sent to a neighbor that offered an older one.</summary>
    public TimeSpan ReturnedAt { get; set; } = Deadline.LongAgo;

    public LsaHeader HeaderAt(TimeSpan now)
    {
        var secondsHeld = (now - installedAt).Ticks / TimeSpan.TicksPerSecond;
        return header with { Age = (int)Math.Min(header.Age + secondsHeld, LsaHeader.MaxAge) };
    }

    public Lsa Flushed(TimeSpan now) => new(header with { Age = LsaHeader.MaxAge }, bytes, body, link, now);
}
