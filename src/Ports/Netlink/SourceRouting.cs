using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;
using static NHubRouter.Ports.Netlink.NetlinkMessages;

namespace NHubRouter.Ports.Netlink;

/// <summary>
/// The kernel's policy rules that send what comes from one of the router's addresses to one interface. The table that they name
/// holds only default routes through that interface, and so empties when the process ends; rules left by SIGKILL then do nothing.
/// </summary>
internal sealed class SourceRouting : IDisposable
{
    private const int NewRoute = 24, NewRule = 32, DeleteRule = 33;
    private const int Change = Request | WantsAck;
    private const int MainTable = 254, FirstOwnTable = 0x4E48_0000;

    // Between the local table and the main one.
    private const int ExceptionPriority = 20_039, OwnPriority = 20_040;

    // Attributes of a rule.
    private const int Destination = 1, Source = 2, InputInterface = 3, Priority = 6, Table = 15, Protocol = 21;

    private readonly NetlinkSocket socket = new(NetlinkSocket.Routing);

    /// <summary>Gives an interface's own table its default route in a family.</summary>
    public void AddDefaultRoute(int interfaceIndex, bool v4)
    {
        const byte Static = 4, Universe = 0, Unicast = 1;
        const int OutputInterface = 4;

        // struct rtmsg.
        byte[] header = [FamilyOf(v4), 0, 0, 0, 0, Static, Universe, Unicast, 0, 0, 0, 0];
        var table = Attribute(Table, FirstOwnTable + interfaceIndex);
        var output = Attribute(OutputInterface, interfaceIndex);
        socket.Ask(Message(NewRoute, Change | Create | Replace, header, table, output), "adding a route");
    }

    /// <summary>Sends an address's packets to the interface, but for those to the excepted prefixes. Rules that exist stay.</summary>
    public void AddRules(IpAddress source, int interfaceIndex, IEnumerable<IpPrefix> exceptions)
    {
        foreach (var prefix in exceptions.Where(prefix => prefix.IsV4 == source.IsV4))
        {
            AddRule(source, prefix, ExceptionPriority, MainTable);
        }

        AddRule(source, null, OwnPriority, FirstOwnTable + interfaceIndex);
    }

    /// <summary>Removes an address's rules, whichever run of the router made them.</summary>
    public void RemoveRules(IpAddress source)
    {
        RemoveAll(source, OwnPriority);
        RemoveAll(source, ExceptionPriority);
    }

    public void Dispose() => socket.Dispose();

    private static byte FamilyOf(bool v4) => v4 ? (byte)2 : (byte)10;

    // struct fib_rule_hdr.
    private static byte[] RuleHeader(IpAddress source, int destinationLength)
    {
        const byte LookUpInTable = 1;
        return [FamilyOf(source.IsV4), (byte)destinationLength, (byte)(8 * source.Size), 0, 0, 0, 0, LookUpInTable, 0, 0, 0, 0];
    }

    private void AddRule(IpAddress source, IpPrefix? destination, int priority, int table)
    {
        // systemd-networkd deletes the rules that it does not know, unless they are marked as the kernel's.
        const byte Kernel = 2;
        var rule = Message(
            NewRule,
            Change | Create | Exclusive,
            RuleHeader(source, destination?.Length ?? 0),
            Attribute(Source, source),
            destination is { } prefix ? Attribute(Destination, prefix.Address) : [],
            Attribute(InputInterface, "lo"),
            Attribute(Priority, priority),
            Attribute(Table, table),
            Attribute(Protocol, [Kernel]));
        try
        {
            socket.Ask(rule, "adding a routing rule");
        }
        catch (KernelException failure) when (failure.Error == Syscalls.Exists)
        {
            // Nobody has deleted it since the last time.
        }
    }

    private void RemoveAll(IpAddress source, int priority)
    {
        var request = Message(DeleteRule, Change, RuleHeader(source, 0), Attribute(Source, source), Attribute(Priority, priority));
        try
        {
            while (true)
            {
                socket.Ask(request, "removing a routing rule");
            }
        }
        catch (KernelException)
        {
            // None is left, or this kernel has no such rules.
        }
    }
}
