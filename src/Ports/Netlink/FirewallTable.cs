using System.Buffers.Binary;
using NHubRouter.Ports.Kernel;
using static NHubRouter.Ports.Netlink.NetlinkMessages;

namespace NHubRouter.Ports.Netlink;

internal enum FirewallFamily : byte
{
    Inet = 1,
    Arp = 3,
    Device = 5,
}

/// <summary>Writes the messages that make an nftables table whose rules drop packets. Its numbers are big-endian.</summary>
internal sealed class FirewallTable
{
    // Keys of the "meta" expression.
    public const int InputInterface = 4, OutputInterface = 5, PacketType = 19;

    private const int BatchBegin = 16, BatchEnd = 17, Subsystem = 10;
    private const int NewTable = Subsystem << 8, GetTable = NewTable | 1, NewChain = NewTable | 3, NewRule = NewTable | 6;
    private const int VerdictRegister = 0, DataRegister = 1;

    // Attributes of a table.
    private const int NameOfTable = 1, FlagsOfTable = 2, OwnerOfTable = 7;

    // Ahead of defragmentation and connection tracking.
    private const int Priority = -450;

    private readonly List<(int Type, byte[][] Parts)> messages = [];
    private readonly byte[] header;
    private readonly byte[] tableName;

    public FirewallTable(FirewallFamily family, string name)
    {
        const int OwnedBySocket = 2;
        header = [(byte)family, 0, 0, 0];
        tableName = Attribute(NameOfTable, name);
        messages.Add((NewTable, [header, tableName, Number(FlagsOfTable, OwnedBySocket)]));
    }

    /// <summary>Makes the tables. They belong to the socket that is returned, so nothing is left behind even after SIGKILL.</summary>
    public static NetlinkSocket Install(params FirewallTable[] tables)
    {
        byte[] batchHeader = [0, 0, 0, Subsystem];
        var all = tables.SelectMany(table => table.messages).ToList();
        List<byte> batch = [.. Message(BatchBegin, Request, batchHeader)];
        foreach (var (i, message) in all.Index())
        {
            var acknowledgment = i == all.Count - 1 ? WantsAck : 0;
            batch.AddRange(Message(message.Type, Request | Create | acknowledgment, message.Parts));
        }

        batch.AddRange(Message(BatchEnd, Request, batchHeader));
        var socket = new NetlinkSocket(NetlinkSocket.Netfilter);
        try
        {
            socket.Ask([.. batch], "making an nftables table");
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Whether such a table exists, and belongs to some process's socket.</summary>
    public static bool IsOwned(FirewallFamily family, string name)
    {
        byte[] header = [(byte)family, 0, 0, 0];
        try
        {
            using var socket = new NetlinkSocket(NetlinkSocket.Netfilter);
            var answers = socket.Ask(Message(GetTable, Request | WantsAck, header, Attribute(NameOfTable, name)), "finding a table");
            return !Find(answers[0].AsSpan(header.Length), OwnerOfTable).IsEmpty;
        }
        catch (KernelException)
        {
            return false;
        }
    }

    public static byte[] MetaIs(int key, byte[] value)
    {
        const int Destination = 1, Key = 2;
        return [.. Expression("meta", Number(Destination, DataRegister), Number(Key, key)), .. IsEqual(value)];
    }

    /// <summary>Tests the frame's bytes. A VLAN tag that the kernel has taken off is seen in its place.</summary>
    public static byte[] FrameHas(int offset, byte[] value)
    {
        const int Destination = 1, Base = 2, Offset = 3, Length = 4, LinkLayer = 0;
        var load = Expression(
            "payload",
            Number(Destination, DataRegister),
            Number(Base, LinkLayer),
            Number(Offset, offset),
            Number(Length, value.Length));
        return [.. load, .. IsEqual(value)];
    }

    public void AddChain(string name, int hook, string? device = null)
    {
        const int Name = 3, Hook = 4, Type = 7;
        const int HookNumber = 1, HookPriority = 2, HookDevice = 3;
        var onDevice = device is null ? [] : Attribute(HookDevice, device);
        var place = Nested(Hook, Number(HookNumber, hook), Number(HookPriority, Priority), onDevice);
        messages.Add((NewChain, [header, tableName, Attribute(Name, name), place, Attribute(Type, "filter")]));
    }

    /// <summary>Adds a rule that drops the packets which pass all the tests.</summary>
    public void AddDrop(string chain, params byte[][] tests)
    {
        const int Chain = 2, Expressions = 4;
        const int Destination = 1, Data = 2, Verdict = 2, Code = 1, Drop = 0;
        var drop = Expression("immediate", Number(Destination, VerdictRegister), Nested(Data, Nested(Verdict, Number(Code, Drop))));
        messages.Add((NewRule, [header, tableName, Attribute(Chain, chain), Nested(Expressions, [.. tests, drop])]));
    }

    private static byte[] IsEqual(byte[] value)
    {
        const int Source = 1, Operator = 2, Data = 3, Equal = 0, Value = 1;
        return Expression("cmp", Number(Source, DataRegister), Number(Operator, Equal), Nested(Data, Attribute(Value, value)));
    }

    private static byte[] Expression(string name, params byte[][] attributes)
    {
        const int ListElement = 1, Name = 1, Data = 2;
        return Nested(ListElement, Attribute(Name, name), Nested(Data, attributes));
    }

    private static byte[] Number(int type, int value) => Attribute(type, BinaryPrimitives.ReverseEndianness(value));
}
