namespace NHubRouter.Ports.Kernel;

/// <summary>What a driver tells and takes through the ethtool ioctl. Each structure begins with its command.</summary>
internal static unsafe class Ethtool
{
    private const uint Call = 0x8946;
    private const uint GetSettings = 0x01, GetFlags = 0x25, SetFlags = 0x26, GetGro = 0x2B, SetGro = 0x2C, GetChannels = 0x3C;
    private const uint StripsTagsFlag = 1 << 8;

    /// <summary>The link's speed in bits a second, if its driver tells.</summary>
    public static double? Speed(int index)
    {
        // Words of struct ethtool_cmd.
        const int Size = 11, SpeedLow = 3, SpeedHigh = 7;
        var settings = stackalloc uint[Size];
        var megabits = TryCall(index, GetSettings, settings) ? (settings[SpeedLow] & 0xFFFF) | (settings[SpeedHigh] << 16) : 0;
        return megabits is 0 or ushort.MaxValue or uint.MaxValue ? null : megabits * 1e6;
    }

    public static QueueCounts Queues(int index)
    {
        // Words of struct ethtool_channels.
        const int Size = 9, ReceiveOnly = 5, SendOnly = 6, Combined = 8;
        var channels = stackalloc uint[Size];
        if (!TryCall(index, GetChannels, channels))
        {
            return new(Receive: 1, Send: 1);
        }

        var receive = (int)(channels[ReceiveOnly] + channels[Combined]);
        var send = (int)(channels[SendOnly] + channels[Combined]);
        return new(Math.Max(1, receive), Math.Max(1, send));
    }

    public static bool HasReceiveOffload(int index) => Get(index, GetGro) != 0;

    public static bool TrySetReceiveOffload(int index, bool on) => TrySet(index, SetGro, on ? 1u : 0);

    public static bool StripsTags(int index) => (Get(index, GetFlags) & StripsTagsFlag) != 0;

    /// <summary>A driver may take the request and yet keep its setting, so that is read back.</summary>
    public static bool TrySetTagStripping(int index, bool on)
    {
        var otherFlags = Get(index, GetFlags) & ~StripsTagsFlag;
        return TrySet(index, SetFlags, otherFlags | (on ? StripsTagsFlag : 0)) && StripsTags(index) == on;
    }

    private static uint Get(int index, uint command)
    {
        var value = stackalloc uint[2];
        return TryCall(index, command, value) ? value[1] : 0;
    }

    private static bool TrySet(int index, uint command, uint setting)
    {
        var value = stackalloc uint[] { 0, setting };
        return TryCall(index, command, value);
    }

    private static bool TryCall(int index, uint command, uint* data)
    {
        data[0] = command;
        var request = InterfaceRequest.For(index);
        request.Data = data;
        return InterfaceRequest.TryCall(Call, &request);
    }
}
