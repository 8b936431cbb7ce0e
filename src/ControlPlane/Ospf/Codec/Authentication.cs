using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Ospf.Codec;

/// <summary>
/// Signs and checks one interface's packets (RFC 2328, appendix D; RFC 5709; RFC 7166). With no keys it calls no
/// cryptography, so OpenSSL is needed only by those who use it.
/// </summary>
internal sealed class Authentication(OspfVersion version, IReadOnlyList<OspfKey> configured)
{
    public const int Md5Size = 16;

    private const int Sha256Size = 32;
    private const int TrailerHeaderSize = 16;
    private const int TypeOffset = 14;
    private const int CryptographicType = 2;
    private const int HmacTrailerType = 1;
    private const int LinkLocalSignalingBit = 0x200;
    private const uint Apad = 0x878FE1F3;

    private readonly Key[] keys = [.. configured.Select(key => Prepare(key, version))];
    private readonly ByteWriter scratch = new();

    public bool IsEnabled => keys.Length > 0;

    /// <summary>The bytes that signing adds to a packet.</summary>
    public int Overhead => IsEnabled ? keys[0].DigestSize + TrailerOverhead : 0;

    private int TrailerOverhead => version == OspfVersion.V3 ? TrailerHeaderSize : 0;

    /// <summary>Signs a finished packet whose checksum is 0. OSPFv2 has room for the high half of the sequence number only.</summary>
    public void Sign(ByteWriter packet, IpAddress source, ulong sequence)
    {
        var key = keys[0];
        if (version == OspfVersion.V2)
        {
            scratch.Clear();
            scratch.U16(CryptographicType);
            scratch.Zeros(2);
            scratch.U8(key.Id);
            scratch.U8(key.DigestSize);
            scratch.U32((uint)(sequence >> 32));
            scratch.Written.CopyTo(packet.Written[TypeOffset..]);
        }
        else
        {
            packet.U16(HmacTrailerType);
            packet.U16(Overhead);
            packet.Zeros(2);
            packet.U16(key.Id);
            packet.U32((uint)(sequence >> 32));
            packet.U32((uint)sequence);
        }

        Span<byte> digest = stackalloc byte[key.DigestSize];
        Digest(key, packet.Written, source, digest);
        packet.Bytes(digest);
    }

    /// <summary>Says what is wrong with a packet's authentication, or null. The header's length must lie within the payload.</summary>
    public string? Check(ReadOnlySpan<byte> payload, in PacketHeader header, IpAddress source, out ulong sequence)
    {
        var signature = version == OspfVersion.V2 ? ReadHeaderFields(payload, header) : ReadTrailer(payload, header);
        sequence = signature?.Sequence ?? 0;
        if (signature is not { } found)
        {
            return IsEnabled ? "authentication failed: its packets are not signed, and this interface has keys" : null;
        }

        if (!IsEnabled)
        {
            return "authentication failed: it uses authentication, and this interface has no key";
        }

        if (!found.IsCryptographic)
        {
            return "authentication failed: it uses a plain password or an unknown method";
        }

        foreach (var key in keys)
        {
            if (key.Id == found.KeyId)
            {
                return Matches(key, payload, found, source)
                    ? null
                    : $"authentication failed: wrong key (its key {key.Id} has another secret or algorithm)";
            }
        }

        return $"authentication failed: it signs with key {found.KeyId}, which this interface lacks";
    }

    private static Key Prepare(OspfKey key, OspfVersion version)
    {
        var secret = Encoding.UTF8.GetBytes(key.Secret);
        if (key.Algorithm == OspfKeyAlgorithm.KeyedMd5)
        {
            Array.Resize(ref secret, Md5Size);
            return new Key(key.Id, secret, Md5Size);
        }

        // OSPFv3 appends its protocol ID (RFC 7166, section 4.4). The RFCs hash a key of 33 to 64 bytes first;
        // BIRD follows plain HMAC, which does not, and so do we.
        return new Key(key.Id, version == OspfVersion.V3 ? [.. secret, 0, 1] : secret, Sha256Size);
    }

    private static Signature? ReadHeaderFields(ReadOnlySpan<byte> payload, in PacketHeader header)
    {
        var reader = new ByteReader(payload[TypeOffset..]);
        var type = reader.U16();
        reader.Take(2);
        var keyId = reader.U8();
        var size = reader.U8();
        var sequence = reader.U32();
        return type == 0 ? null : new Signature(type == CryptographicType, keyId, sequence, header.Length, size);
    }

    private static Signature? ReadTrailer(ReadOnlySpan<byte> payload, in PacketHeader header)
    {
        // Where a packet has options, they tell of the trailer and of a signaling block before it (RFC 7166, section 4.6).
        var body = new ByteReader(payload[..header.Length]);
        var optionsOffset = header.Type == PacketType.Hello ? 20 : 16;
        body.Take(optionsOffset);
        var options = header.Type <= PacketType.DatabaseDescription ? body.U32() : Ospfv3Dialect.AuthenticationTrailerBit;
        if ((options & Ospfv3Dialect.AuthenticationTrailerBit) == 0)
        {
            return null;
        }

        var reader = new ByteReader(payload[header.Length..]);
        if ((options & LinkLocalSignalingBit) != 0)
        {
            var words = (ushort)reader.U32();
            reader.Take(4 * Math.Max(words - 1, 0));
        }

        var type = reader.U16();
        var size = reader.U16();
        reader.Take(2);
        var keyId = reader.U16();
        var sequence = ((ulong)reader.U32() << 32) | reader.U32();
        var digestOffset = payload.Length - reader.Rest.Length;
        return reader.Failed ? null : new Signature(type == HmacTrailerType, keyId, sequence, digestOffset, size - TrailerHeaderSize);
    }

    private bool Matches(Key key, ReadOnlySpan<byte> payload, Signature signature, IpAddress source)
    {
        if (signature.DigestSize != key.DigestSize || payload.Length < signature.DigestOffset + key.DigestSize)
        {
            return false;
        }

        Span<byte> digest = stackalloc byte[key.DigestSize];
        Digest(key, payload[..signature.DigestOffset], source, digest);
        return CryptographicOperations.FixedTimeEquals(digest, payload.Slice(signature.DigestOffset, key.DigestSize));
    }

    [SuppressMessage("Security", "CA5351", Justification = "FRR 8's ospfd has nothing better, and it is used only when asked for.")]
    private void Digest(Key key, ReadOnlySpan<byte> covered, IpAddress source, Span<byte> digest)
    {
        scratch.Clear().Bytes(covered);
        if (key.DigestSize == Md5Size)
        {
            MD5.HashData(scratch.Bytes(key.Secret).Written, digest);
            return;
        }

        if (version == OspfVersion.V3)
        {
            scratch.Address(source);
        }

        while (scratch.Length < covered.Length + Sha256Size)
        {
            scratch.U32(Apad);
        }

        HMACSHA256.HashData(key.Secret, scratch.Written, digest);
    }

    private readonly record struct Key(ushort Id, byte[] Secret, int DigestSize);

    private readonly record struct Signature(bool IsCryptographic, int KeyId, ulong Sequence, int DigestOffset, int DigestSize);
}
