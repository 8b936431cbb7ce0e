using NHubRouter.Planning.Files.Topologies;
using ScottPlot;
using SkiaSharp;

namespace NHubRouter.Planning.Output;

/// <summary>What all charts share. The font is built in, so they need none on the machine.</summary>
public static class Canvas
{
    private const string FontName = "DejaVu Sans";

    // Okabe and Ito's colors, which stay apart for color-blind readers.
    private static readonly string[] Palette = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];

    static Canvas()
    {
        Fonts.FontResolvers.Insert(0, new BuiltInFont());
        Fonts.Default = FontName;
    }

    /// <summary>Refuses a name that is not a picture's, so that a long job can check it first.</summary>
    /// <exception cref="InputException">It ends in neither .png nor .svg.</exception>
    public static void CheckName(string path)
    {
        if (Path.GetExtension(path).ToLowerInvariant() is not (".png" or ".svg"))
        {
            throw InputException.At(path, 0, "a picture's name must end in .png or .svg");
        }
    }

    internal static Color ColorOf(int series) => Color.FromHex(Palette[series % Palette.Length]);

    /// <summary>Users' text without the control characters that XML cannot hold.</summary>
    internal static string Printable(string text) => string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));

    internal static Plot Create(string title)
    {
        var plot = new Plot();
        plot.Title(Printable(title), 16);
        plot.Axes.Bottom.TickLabelStyle.FontSize = 12;
        plot.Axes.Left.TickLabelStyle.FontSize = 12;
        return plot;
    }

    internal static void ShowLegend(Plot plot)
    {
        plot.ShowLegend(Edge.Bottom);
        plot.Legend.FontSize = 13;
        plot.Legend.OutlineWidth = 0;
        plot.Legend.ShadowColor = Colors.Transparent;
    }

    internal static void Save(Plot plot, string path, int width, int height)
    {
        CheckName(path);
        if (path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase))
        {
            AtomicFile.WriteText(path, plot.GetSvgXml(width, height));
        }
        else
        {
            AtomicFile.Write(path, stream => stream.Write(plot.GetImageBytes(width, height, ImageFormat.Png)));
        }
    }

    private sealed class BuiltInFont : IFontResolver
    {
        private readonly SKTypeface typeface = SKTypeface.FromStream(typeof(Canvas).Assembly.GetManifestResourceStream("DejaVuSans.ttf"));

        public SKTypeface CreateTypeface(string fontName, bool bold, bool italic) => typeface;

        public SKTypeface CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing spacing) => typeface;
    }
}
