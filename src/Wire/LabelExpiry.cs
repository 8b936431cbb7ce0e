namespace NHubRouter.Wire;

/// <summary>An ICMP Time Exceeded that also shows the packet's labels (RFC 4950), in an extension (RFC 4884).</summary>
public static class LabelExpiry
{
    // Older readers look for an extension only after a quote of this size (RFC 4884, section 5.5).
    private const int QuoteSize = 128;
    private const int V4QuoteLengthField = 5;
    private const int V6QuoteLengthField = 4;

    private const int ExtensionHeaderSize = 4;
    private const int ObjectHeaderSize = 4;
    private const int ExtensionVersion = 2;
    private const int IncomingLabelStack = 0x0101;

    /// <summary>Writes the whole IP packet, and returns its length.</summary>
    public static int Write(Span<byte> buffer, IpAddress source, IpPacket about, ReadOnlySpan<byte> labels)
    {
        var v4 = about.IsV4;
        var header = Icmp.HeaderOfError(source, about);
        var extensionAt = header.Size + Icmp.HeaderSize + QuoteSize;
        var length = extensionAt + ExtensionHeaderSize + ObjectHeaderSize + labels.Length;
        buffer[..length].Clear();
        var quote = new IpPacket(about.Bytes[..Math.Min(about.Bytes.Length, QuoteSize)]);
        Icmp.WriteError(buffer, source, quote, IcmpError.TimeExceeded, 0);

        var extension = buffer[extensionAt..length];
        extension.SetU16(0, ExtensionVersion << 12);
        extension.SetU16(ExtensionHeaderSize, ObjectHeaderSize + labels.Length);
        extension.SetU16(ExtensionHeaderSize + 2, IncomingLabelStack);
        labels.CopyTo(extension[(ExtensionHeaderSize + ObjectHeaderSize)..]);
        extension.SetU16(2, Checksum.Finish(Checksum.Sum(extension)));

        var message = buffer[header.Size..length];
        message[v4 ? V4QuoteLengthField : V6QuoteLengthField] = (byte)(QuoteSize / (v4 ? 4 : 8));
        Transport.SetChecksum(message, source, header.Destination, header.Protocol);
        header.Write(buffer[..length]);
        return length;
    }
}
