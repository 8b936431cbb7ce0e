namespace NHubRouter.Ports.Kernel;

/// <summary>What a driver tells and takes through the ethtool ioctl. Each structure begins with its command.</summary>
internal static unsafe class Ethtool
{
    private const uint Call = 0x8946;
    private const uint GetSettings = 0x01, GetFlags = 0x25, SetFlags = 0x26, GetGro = 0x2B, SetGro = 0x2C, GetChannels = 0x3C;
    private const uint StripsTagsFlag = 1 << 8;

    /// <summary>The link's speed in bits a second, if its driver tells.</summary>
    public static double? Speed(string name)
    {
        // Words of struct ethtool_cmd.
        const int Size = 11, SpeedLow = 3, SpeedHigh = 7;
        var settings = stackalloc uint[Size];
        var megabits = TryCall(name, GetSettings, settings) ? (settings[SpeedLow] & 0xFFFF) | (settings[SpeedHigh] << 16) : 0;
        return megabits is 0 or ushort.MaxValue or uint.MaxValue ? null : megabits * 1e6;
    }

    /// <summary>The receive queues in use.</summary>
    public static int ReceiveQueues(string name)
    {
        // Words of struct ethtool_channels.
        const int Size = 9, ReceiveOnly = 5, Combined = 8;
        var channels = stackalloc uint[Size];
        return TryCall(name, GetChannels, channels) ? (int)Math.Max(1, channels[ReceiveOnly] + channels[Combined]) : 1;
    }

    public static bool HasReceiveOffload(string name) => Get(name, GetGro) != 0;

    public static bool TrySetReceiveOffload(string name, bool on) => TrySet(name, SetGro, on ? 1u : 0);

    public static bool StripsTags(string name) => (Get(name, GetFlags) & StripsTagsFlag) != 0;

    /// <summary>A driver may take the request and yet keep its setting, so that is read back.</summary>
    public static bool TrySetTagStripping(string name, bool on)
    {
        var otherFlags = Get(name, GetFlags) & ~StripsTagsFlag;
        return TrySet(name, SetFlags, otherFlags | (on ? StripsTagsFlag : 0)) && StripsTags(name) == on;
    }

    private static uint Get(string name, uint command)
    {
        var value = stackalloc uint[2];
        return TryCall(name, command, value) ? value[1] : 0;
    }

    private static bool TrySet(string name, uint command, uint setting)
    {
        var value = stackalloc uint[] { 0, setting };
        return TryCall(name, command, value);
    }

    private static bool TryCall(string name, uint command, uint* data)
    {
        data[0] = command;
        var request = InterfaceRequest.For(name);
        request.Data = data;
        return InterfaceRequest.TryCall(Call, &request);
    }
}
