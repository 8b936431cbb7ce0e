using NHubRouter.Forwarder;
using NHubRouter.Ports.KernelPath;
using NHubRouter.Ports.Sockets;

namespace NHubRouter.Ports.Tests;

/// <summary>What drivers and machines require that no test here can run on. Each rule is from the kernel's source.</summary>
public sealed class HardwareTests
{
    private static readonly KernelLink Card = new(Index: 2, "eth0", Mac: default, Mtu: 1500) { IsEthernet = true };

    [Theory]
    [InlineData(false, true, true)]
    [InlineData(false, false, false)]
    [InlineData(true, true, false)]
    public void XDP_forwards_only_frames_that_the_next_driver_will_take(bool isZeroCopy, bool takesFrames, bool forwards)
    {
        var card = new KernelPort(1, IsVeth: false, ForwardsInDriver: true, isZeroCopy, TakesFramesFromXdp: true);
        Assert.Equal(forwards, card.CanForwardTo(card with { Index = 2, IsZeroCopy = false, TakesFramesFromXdp = takesFrames }));
    }

    [Theory]
    [InlineData(4 << 10)]
    [InlineData(16 << 10)]
    [InlineData(64 << 10)]
    public void A_ring_s_blocks_are_whole_pages_and_hold_a_slot(int pageSize)
    {
        foreach (var slotSize in new[] { 832, 1_984, 9_408, 40_000, 65_984 })
        {
            var blockSize = PacketRing.BlockSize(slotSize, pageSize);
            Assert.Equal(0, blockSize % pageSize);
            Assert.InRange(slotSize, 0, blockSize);
        }
    }

    [Theory]
    [InlineData(1500, true)]
    [InlineData(3050, true)]
    [InlineData(3051, false)]
    [InlineData(3400, false)]
    public void Zero_copy_is_used_only_if_a_frame_fits_the_whole_kilobytes_of_a_chunk(int mtu, bool isUsed)
    {
        var card = Card with { Mtu = mtu };
        Assert.Equal(3, (XdpSocket.ChunkSize(card) - Packet.Headroom) / 1024);
        Assert.Equal(isUsed, XdpSocket.MayUseZeroCopy(card));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("bond")]
    public void Where_frames_arrive_under_a_member_as_on_Hyper_V_no_XDP_program_goes_into_the_driver(string? kind)
    {
        var stacked = Card with { Kind = kind, HasMembers = true };
        Assert.Equal(XdpUse.InDriver, Choose(Card, PortIo.Auto));
        Assert.Equal(XdpUse.None, Choose(stacked, PortIo.Auto));
        Assert.Equal(XdpUse.Generic, Choose(stacked, PortIo.Xdp));
        Assert.False(XdpSocket.MayUseZeroCopy(stacked));
    }

    private static XdpUse Choose(KernelLink link, PortIo io) =>
        IoPlan.Choose(link, new QueueCounts(Receive: 1, Send: 1), new IoWishes(io, Workers: 1, Capacity: null)).Xdp.Use;
}
