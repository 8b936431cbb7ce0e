using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Routers;

/// <summary>Ordinary hosts' TCP along a row of routers, whose kernels start, pass on and end its legs.</summary>
public sealed class KernelLegTests
{
    private const int Payload = 30_000_000, Segments = Payload / 1500;

    [Theory]
    [InlineData("srh", "r2, r3")]
    [InlineData("ipip", "r2")]
    [InlineData("csid", "r2, r3")]
    public void Large_frames_cross_hubs_whole_and_are_cut_where_a_link_needs_it(string encapsulation, string via)
    {
        using var row = new Row("nhubd").Start(encapsulation, via);
        foreach (var v4 in new[] { false, true })
        {
            Shell.Until(() => CrossesWhole(row, v4));
        }

        // Without segmentation offload a link takes only single packets: first inside the tunnel, and then after it.
        foreach (var (router, port) in new[] { (row.R[1], row.R[1].Ports[1]), (row.R[4], row.B.Gateway) })
        {
            router.Run($"ethtool -K {port.Name} tx off");
            Transfer.Check(row.A, row.B, v4: false, Payload);
            Transfer.Check(row.A, row.B, v4: true, Payload);
            router.Run($"ethtool -K {port.Name} tx on");
        }

        // A capture has the workers take the large frames that the ingress's kernel has put into the tunnel.
        using (new Recording(row.Ours[1]))
        {
            Transfer.Check(row.A, row.B, v4: true, Payload);
        }

        using (new Recording(row.Ours[2]))
        {
            Transfer.Check(row.A, row.B, v4: false, Payload);
        }

        // AF_XDP gives no sign of the checksums that the kernel path has left unfinished.
        row.Ours[1].Io = "xdp";
        row.Ours[1].Reload();
        row.A.AwaitPath(row.B);
        Transfer.Check(row.A, row.B, v4: false, Payload / 10);
        Transfer.Check(row.A, row.B, v4: true, Payload / 10);

        Assert.DoesNotMatch(@"CsumErrors +[1-9]", row.B.Run("nstat -asz"));
        Assert.All(row.Ours, router => Assert.Equal(0, router.Count("send-failed") + router.Count("malformed")));
    }

    // A transfer's first frames meet the workers, which cut them.
    private static bool CrossesWhole(Row row, bool v4)
    {
        var before = row.Ours[2].Count("legs-ended");
        Transfer.Check(row.A, row.B, v4, Payload);
        return row.Ours[2].Count("legs-ended") - before is > 0 and < Segments / 4;
    }
}
