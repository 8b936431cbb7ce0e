using NHubRouter.Wire;

namespace NHubRouter.Ports.Bpf;

/// <summary>Tests on a frame's bytes, which classic and extended BPF each write in their own instructions.</summary>
internal interface IFrameTests
{
    void Label(string name);

    void Jump(string target);

    /// <summary>Bytes may be tested only after this has made sure of them.</summary>
    void IfShorterThan(int length, string target);

    /// <summary>Compares one byte, or two in the network's order.</summary>
    void If(OperandSize size, int offset, Condition condition, int value, string target);
}

/// <summary>
/// Decides whose a frame is. Every program that sees a port's frames begins with this code, which ends in a jump to one of four
/// labels. A frame with a VLAN tag in its bytes is foreign; each program looks for itself at a tag that has been taken off.
/// </summary>
internal static class FrameSorter
{
    /// <summary>OSPF, BFD, ARP and neighbor discovery. They have their own ring, so an overloaded port keeps its neighbors.</summary>
    public const string Control = "control";

    /// <summary>Any other IP frame to our MAC address.</summary>
    public const string Data = "data";

    /// <summary>Any other IP frame to a group. The kernel must get it too, for the port's child interfaces.</summary>
    public const string GroupData = "group data";

    /// <summary>For another MAC address, or not IP. It is the kernel's.</summary>
    public const string Foreign = "foreign";

    /// <summary>The bytes that the tests may read.</summary>
    public const int HeadSize = Ip + IpHeader.V6Size + PortsSize;

    private const int Ip = Ethernet.HeaderSize;
    private const int PortsSize = 4;

    public static void Write(IFrameTests code, IReadOnlyList<MacAddress> ownMacs)
    {
        code.IfShorterThan(Ethernet.HeaderSize, Foreign);
        JumpUnlessAddressedToUs(code, ownMacs);

        code.If(OperandSize.U16, Ethernet.TypeField, Condition.Equal, Ethernet.Arp, Control);
        code.If(OperandSize.U16, Ethernet.TypeField, Condition.Equal, Ethernet.Ipv6, "sort IPv6");
        code.If(OperandSize.U16, Ethernet.TypeField, Condition.Equal, Ethernet.Mpls, "no control");
        code.If(OperandSize.U16, Ethernet.TypeField, Condition.NotEqual, Ethernet.Ipv4, Foreign);

        code.IfShorterThan(Ip + IpHeader.V4Size + PortsSize, "no control");
        code.If(OperandSize.U8, Ip + IpHeader.V4ProtocolField, Condition.Equal, IpProtocol.Ospf, Control);
        IfBfd(code, IpHeader.V4ProtocolField, IpHeader.V4HopLimitField, IpHeader.V4Size, "no IPv4 BFD");
        code.Jump("no control");

        code.Label("sort IPv6");
        code.IfShorterThan(HeadSize, "no control");
        code.If(OperandSize.U8, Ip + IpHeader.V6NextHeaderField, Condition.Equal, IpProtocol.Ospf, Control);
        IfBfd(code, IpHeader.V6NextHeaderField, IpHeader.V6HopLimitField, IpHeader.V6Size, "no IPv6 BFD");
        code.If(OperandSize.U8, Ip + IpHeader.V6NextHeaderField, Condition.NotEqual, IpProtocol.Icmpv6, "no control");
        foreach (var type in NeighborDiscovery.TypesForRouter)
        {
            code.If(OperandSize.U8, Ip + IpHeader.V6Size, Condition.Equal, type, Control);
        }

        code.Label("no control");
        IfToGroup(code, GroupData);
        code.Jump(Data);
    }

    private static void JumpUnlessAddressedToUs(IFrameTests code, IReadOnlyList<MacAddress> ownMacs)
    {
        foreach (var (i, mac) in ownMacs.Index())
        {
            var bytes = new byte[6];
            mac.Write(bytes);
            for (var at = 0; at < bytes.Length; at += 2)
            {
                code.If(OperandSize.U16, at, Condition.NotEqual, bytes.U16(at), $"not MAC {i}");
            }

            code.Jump("addressed to us");
            code.Label($"not MAC {i}");
        }

        IfToGroup(code, "addressed to us");
        code.Jump(Foreign);
        code.Label("addressed to us");
    }

    // A frame that only looks like BFD does no harm among the control frames, since the worker forwards those too.
    private static void IfBfd(IFrameTests code, int protocolField, int hopLimitField, int headerSize, string otherwise)
    {
        code.If(OperandSize.U8, Ip + hopLimitField, Condition.NotEqual, BfdDatagram.HopLimit, otherwise);
        code.If(OperandSize.U8, Ip + protocolField, Condition.NotEqual, IpProtocol.Udp, otherwise);
        code.If(OperandSize.U16, Ip + headerSize + Transport.UdpDestinationField, Condition.Equal, BfdDatagram.Port, Control);
        code.Label(otherwise);
    }

    private static void IfToGroup(IFrameTests code, string target) => code.If(OperandSize.U8, 0, Condition.SharesBitWith, 1, target);
}
