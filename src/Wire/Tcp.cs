namespace NHubRouter.Wire;

/// <summary>The fields of the TCP header (RFC 9293, section 3.1) that segmentation reads and rewrites.</summary>
public static class Tcp
{
    public const int LeastHeaderSize = 20;

    // Offsets of fields.
    public const int SequenceField = 4;
    public const int AcknowledgmentField = 8;
    public const int DataOffsetField = 12;
    public const int FlagsField = 13;
    public const int WindowField = 14;
    public const int ChecksumField = 16;
    public const int UrgentField = 18;

    // Flags.
    public const byte Fin = 0x01;
    public const byte Push = 0x08;
    public const byte Ack = 0x10;
    public const byte WindowReduced = 0x80;

    /// <summary>With its options.</summary>
    public static int HeaderSize(ReadOnlySpan<byte> segment) => (segment[DataOffsetField] >> 4) * 4;

    /// <summary>Makes a copy of a large segment's header fit the piece whose payload starts at an offset in the whole.</summary>
    public static void AdjustForPiece(Span<byte> header, int payloadOffset, bool isLast)
    {
        header.SetU32(SequenceField, header.U32(SequenceField) + (uint)payloadOffset);
        if (payloadOffset != 0)
        {
            header[FlagsField] &= unchecked((byte)~WindowReduced);
        }

        if (!isLast)
        {
            header[FlagsField] &= unchecked((byte)~(Fin | Push));
        }
    }
}
