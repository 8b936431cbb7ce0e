using NHubRouter.Cli.Shell;
using NHubRouter.Management.Api;

namespace NHubRouter.Cli.Routers;

/// <summary>A router's BFD sessions, for people.</summary>
internal static class BfdTable
{
    public static void Write(Invocation invocation, BfdReport report)
    {
        if (report.Sessions.Count == 0)
        {
            invocation.WriteLine("No BFD sessions. Each OSPF neighbor has one where ospf.bfd is set.");
            return;
        }

        invocation.WriteTable(
            ["Neighbor", "Interface", "Address", "State", "Its state", ">Since", ">Sends every", ">Detects in", "Last ended by"],
            report.Sessions.Select(RowOf));
        WriteCounts(invocation, "Failures", report.Failures);
        WriteCounts(invocation, "Discarded packets", report.Discards);
    }

    private static string[] RowOf(BfdSessionInfo session) =>
    [
        session.Name ?? session.RouterId,
        session.Interface,
        session.Address,
        session.State,
        session.DetectionTime is null ? "not heard" : session.RemoteState,
        Figures.Time(session.Since),
        Figures.Delay(session.TransmitInterval),
        Figures.Delay(session.DetectionTime),
        session.Diagnostic ?? "",
    ];

    private static void WriteCounts(Invocation invocation, string title, IReadOnlyDictionary<string, long> counts)
    {
        var parts = counts.Where(count => count.Value != 0).Select(count => $"{count.Key} {count.Value:N0}").ToList();
        if (parts.Count > 0)
        {
            invocation.WriteLine($"{title}: {string.Join(", ", parts)}");
        }
    }
}
