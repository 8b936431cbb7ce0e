using NHubRouter.Management.Api;

namespace NHubRouter.Management.Text;

/// <summary>A router's BFD sessions, for people.</summary>
public static class BfdTable
{
    public static void Write(ITextOutput output, BfdReport report)
    {
        if (report.Sessions.Count == 0)
        {
            output.WriteLine("No BFD sessions. Each OSPF neighbor has one where ospf.bfd is set.");
            return;
        }

        output.WriteTable(
            ["Neighbor", "Interface", "Address", "State", "Its state", ">Since", ">Sends every", ">Detects in", "Last ended by"],
            report.Sessions.Select(RowOf));
        WriteCounts(output, "Failures", report.Failures);
        WriteCounts(output, "Discarded packets", report.Discards);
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

    private static void WriteCounts(ITextOutput output, string title, IReadOnlyDictionary<string, long> counts)
    {
        var parts = counts.Where(count => count.Value != 0).Select(count => $"{count.Key} {count.Value:N0}").ToList();
        if (parts.Count > 0)
        {
            output.WriteLine($"{title}: {string.Join(", ", parts)}");
        }
    }
}
