namespace NHubRouter.Ingress.Flows;

[Flags]
internal enum FlowFlags : uint
{
    None = 0,
    Live = 1 << 16,

    /// <summary>The flow has been held against the policies in force.</summary>
    Matched = 1 << 17,
    Pinned = 1 << 18,

    /// <summary>It fills whatever route it is given.</summary>
    Elastic = 1 << 19,

    /// <summary>It asks for Expedited Forwarding and has no answer yet, or with <see cref="Refused"/> a no.</summary>
    Unadmitted = 1 << 20,
    Refused = 1 << 21,

    /// <summary>The change does not wait for a pause in the flow.</summary>
    Urgent = 1 << 22,
}

/// <summary>
/// How a flow is treated, in one word so that another thread can hand it over whole. The generation tells the flows that
/// have had the same slot apart.
/// </summary>
internal readonly record struct Assignment(uint Bits)
{
    private const int GenerationShift = 23;

    /// <summary>The tunnel's number; 0 for the shortest path.</summary>
    public int Tunnel => (ushort)Bits;

    public uint Generation => Bits >> GenerationShift;

    public bool Has(FlowFlags flags) => (Bits & (uint)flags) != 0;

    public Assignment With(FlowFlags flags, bool isSet = true) => new(isSet ? Bits | (uint)flags : Bits & ~(uint)flags);

    public Assignment Through(int tunnel) => new((Bits & ~0xFFFFu) | (uint)tunnel);

    /// <summary>An empty assignment for the slot's next flow.</summary>
    public Assignment Successor() => new((Generation + 1) << GenerationShift);
}
