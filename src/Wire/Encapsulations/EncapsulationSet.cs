namespace NHubRouter.Wire.Encapsulations;

/// <summary>A set of encapsulations in one word, for the packet path. The default is empty.</summary>
public readonly record struct EncapsulationSet
{
    private readonly uint bits;

    public EncapsulationSet(IEnumerable<Encapsulation> kinds)
    {
        foreach (var kind in kinds)
        {
            bits |= BitOf(kind);
        }
    }

    public bool Contains(Encapsulation kind) => (bits & BitOf(kind)) != 0;

    private static uint BitOf(Encapsulation kind) => 1u << (int)kind;
}
