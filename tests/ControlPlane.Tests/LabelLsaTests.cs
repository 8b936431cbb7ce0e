using NHubRouter.ControlPlane.Ospf;
using NHubRouter.ControlPlane.Ospf.Calculation;
using NHubRouter.ControlPlane.Ospf.Codec;
using NHubRouter.ControlPlane.Ospf.Protocol;
using NHubRouter.Wire;

namespace NHubRouter.ControlPlane.Tests;

/// <summary>The bytes are laid out from the RFCs' figures.</summary>
public sealed class LabelLsaTests
{
    private const string Algorithm = "0008 0001 00000000";
    private const string Range = "0009 000c 001f4000 0001 0003 003e8000";

    [Theory]
    [InlineData("198.19.0.3", "0001 0014 01200040 c6130003 0002 0008 50000000 00000007")]
    [InlineData("fd00::3", "0000 a021 00000000 c6130003 0006 0024 00000000 80220000 fd000000000000000000000000000003 0004 0008 50000000 00000007")]
    public void An_index_is_written_and_read_as_the_RFCs_draw_it(string address, string body)
    {
        var sid = new PrefixSid(IpAddress.Parse(address), 7, PenultimateHop.ExplicitNull, IsNode: true);
        Assert.Equal(Bytes(body), PrefixSidLsa.Write(sid, new RouterId(0xC613_0003)));
        var read = PrefixSidLsa.Read(Bytes(body), sid.Address.IsV4 ? OspfVersion.V2 : OspfVersion.V3);
        Assert.Equal([sid], Assert.IsType<PrefixSidLsa>(read).Sids);
    }

    [Theory]
    [InlineData("01200040 c6130003 0002 0008 10000000 00000007", "Pop node")] // Explicit null counts only with no popping.
    [InlineData("03200040 c6130003 0002 0008 40000000 00000007", "Keep")] // From another area.
    [InlineData("01200000 c6130003 0002 0008 00000001 00000009 0002 0008 00000000 00000007", "Pop")] // Also for another algorithm.
    [InlineData("01200040 c6130003 0002 0008 00000000 00000009 0002 0008 00000000 00000007", null)] // Two indexes.
    [InlineData("01200040 c6130003 0002 0007 0c000000 003e8700", null)] // A label of local meaning.
    [InlineData("01180040 c6130000 0002 0008 00000000 00000007", null)] // No host prefix.
    public void Only_an_index_for_shortest_paths_to_a_host_counts(string prefixTlv, string? expected)
    {
        var value = Bytes(prefixTlv);
        var sids = (PrefixSidLsa.Read([0, 1, 0, (byte)value.Length, .. value], OspfVersion.V2) as PrefixSidLsa)?.Sids ?? [];
        Assert.Equal(expected, sids.Select(sid => $"{sid.PenultimateHop}{(sid.IsNode ? " node" : "")}").SingleOrDefault());
        Assert.All(sids, sid => Assert.Equal(7u, sid.Index));
    }

    [Theory]
    [InlineData(Algorithm + Range, "16000-23999")]
    [InlineData(Algorithm + Range + "0009 000c 00006400 0001 0003 00006400", "16000-23999 and 100-199")]
    [InlineData(Algorithm + Range + "0009 000c 00006400 0001 0003 003e8100", null)] // The ranges overlap.
    [InlineData(Algorithm + "0009 000c 00006400 0001 0003 00000300", null)] // Reserved labels.
    [InlineData(Algorithm + "0009 000c 00006400 0001 0003 0fffff00", null)] // Past the last label.
    [InlineData(Algorithm + "0009 000c 001f4000 0001 0004 00003e80", "16000-23999")] // In four bytes.
    [InlineData(Algorithm + "0009 000c 001f4000 0001 0004 ffffffff", null)]
    [InlineData(Range, null)]
    [InlineData("0008 0001 01000000" + Algorithm + Range, null)]
    public void A_block_counts_only_if_it_is_sound_and_for_shortest_paths(string tlvs, string? block)
    {
        var information = Assert.IsType<RouterInformationLsa>(RouterInformationLsa.Read(Bytes(tlvs), OspfVersion.V2));
        Assert.Equal(block, information.Labels.ToBlock()?.ToString());
    }

    [Theory]
    [InlineData("0103", 3)]
    [InlineData("0100", 0)]
    [InlineData("0008", 8)] // As FRR writes it.
    [InlineData("0000", null)]
    [InlineData("0205", null)]
    public void A_stack_depth_of_zero_means_no_labels_and_not_any_number(string typeAndDepth, int? depth)
    {
        var information = RouterInformationLsa.Read(Bytes($"{Algorithm}{Range}000c 0002 {typeAndDepth}0000"), OspfVersion.V2);
        Assert.Equal(depth, Assert.IsType<RouterInformationLsa>(information).Labels.MaxStackDepth);
    }

    [Fact]
    public void Ranges_are_counted_one_after_the_other()
    {
        var block = new LabelBlock([new(100, 100), new(1000, 100), new(500, 100)]);
        uint[] indexes = [0, 99, 100, 199, 200, 300];
        Assert.Equal([100, 199, 1000, 1099, 500, null], indexes.Select(block.LabelOf));
        Assert.Equal([0, 199, 200, null], new uint[] { 100, 1099, 500, 200 }.Select(block.IndexOf));
    }

    [Fact]
    public void What_a_router_tells_its_area_overrules_what_it_tells_the_domain()
    {
        const uint Information = 0x0400_0000;
        var router = new RouterId(1);
        Lsa[] database =
        [
            ToLsa(new(Ospfv2Dialect.RouterType, 1, router), "00000000"),
            ToLsa(new(Ospfv2Dialect.DomainOpaqueType, Information, router), Algorithm + "0009 000c 00006400 0001 0003 00006400"),
            ToLsa(new(Ospfv2Dialect.AreaOpaqueType, Information + 1, router), Algorithm + Range),
        ];
        Assert.Equal("16000-23999", new AreaGraph(database, OspfVersion.V2, router).Self.Labels!.ToBlock()!.ToString());
    }

    private static Lsa ToLsa(LsaKey key, string body)
    {
        var dialect = Dialect.Of(OspfVersion.V2);
        var bytes = dialect.WriteLsa(key, LsaHeader.InitialSequence, Bytes(body));
        return new(LsaHeader.Read(bytes, OspfVersion.V2), bytes, dialect.ReadBody(key, Bytes(body))!, null, default);
    }

    private static byte[] Bytes(string hex) => Convert.FromHexString(hex.Replace(" ", "", StringComparison.Ordinal));
}
