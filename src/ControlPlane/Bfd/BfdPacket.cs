using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Bfd;

public enum BfdState
{
    AdminDown,
    Down,
    Init,
    Up,
}

/// <summary>Why a session last left the state Up.</summary>
public enum BfdDiagnostic
{
    None = 0,
    DetectionTimeExpired = 1,
    NeighborSignaledDown = 3,
    AdministrativelyDown = 7,
}

/// <summary>A control packet (RFC 5880, section 4.1). We loop no echo packets back, so that interval is always sent as 0.</summary>
internal readonly record struct BfdPacket
{
    public const int Size = 24;

    private const int Version = 1;
    private const int PollBit = 0x20, FinalBit = 0x10, AuthenticationBit = 0x04, DemandBit = 0x02, MultipointBit = 0x01;

    // Offsets of fields.
    private const int FlagsField = 1, MultiplierField = 2, LengthField = 3, MyField = 4, YourField = 8;
    private const int DesiredTxField = 12, RequiredRxField = 16, RequiredEchoField = 20;

    public BfdState State { get; init; }

    public BfdDiagnostic Diagnostic { get; init; }

    public bool IsPoll { get; init; }

    public bool IsFinal { get; init; }

    public bool IsAuthenticated { get; init; }

    public bool IsDemand { get; init; }

    public int Multiplier { get; init; }

    public uint MyDiscriminator { get; init; }

    public uint YourDiscriminator { get; init; }

    public TimeSpan DesiredMinTx { get; init; }

    public TimeSpan RequiredMinRx { get; init; }

    /// <summary>Makes those checks of section 6.8.6 that need no session.</summary>
    public static bool TryRead(ReadOnlySpan<byte> bytes, out BfdPacket packet)
    {
        packet = default;
        if (bytes.Length < Size || bytes[0] >> 5 != Version || bytes[LengthField] < Size || bytes[LengthField] > bytes.Length)
        {
            return false;
        }

        var flags = bytes[FlagsField];
        packet = new BfdPacket
        {
            Diagnostic = (BfdDiagnostic)(bytes[0] & 0x1F),
            State = (BfdState)(flags >> 6),
            IsPoll = (flags & PollBit) != 0,
            IsFinal = (flags & FinalBit) != 0,
            IsAuthenticated = (flags & AuthenticationBit) != 0,
            IsDemand = (flags & DemandBit) != 0,
            Multiplier = bytes[MultiplierField],
            MyDiscriminator = bytes.U32(MyField),
            YourDiscriminator = bytes.U32(YourField),
            DesiredMinTx = TimeSpan.FromMicroseconds(bytes.U32(DesiredTxField)),
            RequiredMinRx = TimeSpan.FromMicroseconds(bytes.U32(RequiredRxField)),
        };
        var hasNeededDiscriminator = packet.YourDiscriminator != 0 || packet.State is BfdState.Down or BfdState.AdminDown;
        return packet.Multiplier != 0 && (flags & MultipointBit) == 0 && packet.MyDiscriminator != 0 && hasNeededDiscriminator;
    }

    public void Write(Span<byte> bytes)
    {
        var flags = (IsPoll ? PollBit : 0) | (IsFinal ? FinalBit : 0) | (IsDemand ? DemandBit : 0);
        bytes[0] = (byte)((Version << 5) | (int)Diagnostic);
        bytes[FlagsField] = (byte)(((int)State << 6) | flags);
        bytes[MultiplierField] = (byte)Multiplier;
        bytes[LengthField] = Size;
        bytes.SetU32(MyField, MyDiscriminator);
        bytes.SetU32(YourField, YourDiscriminator);
        bytes.SetU32(DesiredTxField, (uint)DesiredMinTx.TotalMicroseconds);
        bytes.SetU32(RequiredRxField, (uint)RequiredMinRx.TotalMicroseconds);
        bytes.SetU32(RequiredEchoField, 0);
    }
}
