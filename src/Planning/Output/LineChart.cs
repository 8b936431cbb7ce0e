using NHubRouter.Planning.Experiments;
using ScottPlot;

namespace NHubRouter.Planning.Output;

/// <summary>One line of a chart.</summary>
public sealed record Series(string Name, IReadOnlyList<double> X, IReadOnlyList<double> Y)
{
    /// <summary>A band to shade around the line, such as the range over seeds.</summary>
    public (IReadOnlyList<double> Low, IReadOnlyList<double> High)? Spread { get; init; }

    /// <summary>Drawn dashed, as for a bound.</summary>
    public bool IsReference { get; init; }

    /// <summary>The place of another series whose color this one shares.</summary>
    public int? ColorOf { get; init; }
}

/// <summary>A chart of lines, with its y axis from zero.</summary>
public sealed record LineChart(string Title, string XLabel, string YLabel, IReadOnlyList<Series> Series)
{
    /// <summary>Places on the x axis to mark with a labelled vertical line.</summary>
    public IReadOnlyList<(double X, string Label)> Events { get; init; } = [];

    /// <summary>Writes PNG or SVG, by the file's ending.</summary>
    public void Save(string path)
    {
        using var plot = Canvas.Create(Title);
        plot.XLabel(XLabel, 14);
        plot.YLabel(YLabel, 14);
        foreach (var (index, series) in Series.Index().Where(entry => entry.Item.X.Count > 0))
        {
            var color = Canvas.ColorOf(series.ColorOf ?? index);
            if (series.Spread is var (low, high))
            {
                var band = plot.Add.FillY([.. series.X], [.. low], [.. high]);
                band.FillColor = color.WithAlpha(0.13);
                band.LineWidth = 0;
                band.MarkerSize = 0;
            }

            var line = plot.Add.Scatter(series.X.ToArray(), series.Y.ToArray(), color);
            line.LegendText = series.Name;
            line.LineWidth = 2;
            line.MarkerSize = series.IsReference || series.X.Count > 20 ? 0 : 6;
            line.LinePattern = series.IsReference ? LinePattern.DenselyDashed : LinePattern.Solid;
        }

        var highest = Series.SelectMany(series => series.Spread?.High ?? series.Y).DefaultIfEmpty(0).Max();
        var top = highest > 0 ? highest * 1.1 : 1;
        foreach (var (row, (x, label)) in Events.Index())
        {
            plot.Add.VerticalLine(x, 1, Colors.Gray, LinePattern.Dotted);
            var text = plot.Add.Text(label, x, top);
            text.LabelFontSize = 12;
            text.LabelFontColor = Colors.DimGray;
            text.LabelAlignment = Alignment.UpperLeft;
            text.OffsetX = 4;
            text.OffsetY = 4 + (row % 2 * 16);
        }

        plot.Axes.AutoScale();
        plot.Axes.SetLimitsY(0, top);
        Canvas.ShowLegend(plot);
        Canvas.Save(plot, path, 900, 520);
    }
}
