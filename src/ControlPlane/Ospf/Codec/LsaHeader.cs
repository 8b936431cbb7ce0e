using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>What names an LSA (RFC 2328, section 12.1).</summary>
internal readonly record struct LsaKey(ushort Type, uint Id, RouterId Router)
{
    public override int GetHashCode() => HashCode.Combine(Type, Id, Router);
}

/// <summary>How far an LSA is flooded.</summary>
internal enum LsaScope
{
    /// <summary>Not stored at all: a type that OSPFv2 or this kind of area lacks, or OSPFv3's reserved scope.</summary>
    None,
    Link,
    Area,
    Domain,
}

/// <summary>What names one instance of an LSA (RFC 2328, appendix A.4.1; RFC 5340, appendix A.4.2).</summary>
internal readonly record struct LsaHeader(LsaKey Key, int Age, int Sequence, ushort Checksum, int Length)
{
    public const int Size = 20;
    public const int AgeSize = 2;
    public const int MaxAge = 3600;
    public const int InitialSequence = int.MinValue + 1;
    public const int MaxSequence = int.MaxValue;
    private const int MaxAgeDiff = 900;
    private const int DoNotAge = 0x8000;

    public bool IsMaxAge => Age == MaxAge;

    public static LsaHeader Read(ReadOnlySpan<byte> bytes, OspfVersion version)
    {
        var reader = new ByteReader(bytes);
        var age = Math.Min(reader.U16() & ~DoNotAge, MaxAge);
        var type = reader.U16();

        // OSPFv2 has its options in the high byte.
        var key = new LsaKey(version == OspfVersion.V2 ? (byte)type : type, reader.U32(), reader.Id());
        return new LsaHeader(key, age, Sequence: (int)reader.U32(), Checksum: reader.U16(), Length: reader.U16());
    }

    /// <summary>Positive if this instance is the more recent, 0 if they are the same (RFC 2328, section 13.1).</summary>
    public int CompareRecency(in LsaHeader other)
    {
        if (Sequence != other.Sequence)
        {
            return Sequence.CompareTo(other.Sequence);
        }

        if (Checksum != other.Checksum)
        {
            return Checksum.CompareTo(other.Checksum);
        }

        if (IsMaxAge != other.IsMaxAge)
        {
            return IsMaxAge ? 1 : -1;
        }

        var youngerBy = other.Age - Age;
        return Math.Abs(youngerBy) > MaxAgeDiff ? youngerBy : 0;
    }
}
