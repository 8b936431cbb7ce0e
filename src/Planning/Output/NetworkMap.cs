using NHubRouter.Planning.Files;
using NHubRouter.Routing;
using ScottPlot;

namespace NHubRouter.Planning.Output;

/// <summary>Draws a network with its links colored by load.</summary>
public static class NetworkMap
{
    private const int MostLabels = 60;

    private static readonly (double UpTo, string Label, string Color, float Width)[] Bands =
    [
        (0.25, "to 25%", "#C5CED6", 1),
        (0.5, "to 50%", "#56B4E9", 1.5f),
        (0.75, "to 75%", "#009E73", 2),
        (0.9, "to 90%", "#E69F00", 3),
        (1 + 1e-9, "to 100%", "#D55E00", 4),
        (double.PositiveInfinity, "over 100%", "#8B0020", 5),
    ];

    /// <summary>Writes PNG or SVG, by the file's ending. Two nodes are joined in the color of the fullest link between them.</summary>
    public static void Save(string path, string title, Topology topology, Network network, IReadOnlyList<double> utilization)
    {
        using var plot = Canvas.Create(title);
        var places = Layout.Of(topology).Select(place => new Coordinates(place.X, place.Y)).ToArray();
        var pairs = network.Links.Index().GroupBy(
            link => (A: Math.Min(link.Item.From, link.Item.To), B: Math.Max(link.Item.From, link.Item.To)),
            link => utilization[link.Index]);
        foreach (var pair in pairs.OrderBy(pair => pair.Max()))
        {
            var band = Bands.First(band => pair.Max() <= band.UpTo);
            var line = plot.Add.Line(places[pair.Key.A], places[pair.Key.B]);
            line.LineColor = Color.FromHex(band.Color);
            line.LineWidth = band.Width;
        }

        plot.Add.Markers(places, MarkerShape.FilledCircle, places.Length <= 200 ? 7 : 3, Color.FromHex("#333333"));
        foreach (var (node, place) in places.Index().Where(_ => places.Length <= MostLabels))
        {
            var label = plot.Add.Text(Canvas.Printable(topology.Nodes[node].Name), place);
            label.LabelFontSize = 12;
            label.LabelFontColor = Colors.Black;
            label.LabelAlignment = Alignment.LowerCenter;
            label.OffsetY = -5;
        }

        plot.Legend.ManualItems.AddRange(Bands.Select(band =>
            new LegendItem { LabelText = band.Label, LineColor = Color.FromHex(band.Color), LineWidth = band.Width }));
        plot.HideGrid();
        plot.Axes.Bottom.IsVisible = false;
        plot.Axes.Left.IsVisible = false;
        plot.Axes.Right.IsVisible = false;
        plot.Axes.Top.IsVisible = false;
        plot.Axes.Margins(0.12, 0.1);
        Canvas.ShowLegend(plot);
        Canvas.Save(plot, path, 1200, 850);
    }
}
