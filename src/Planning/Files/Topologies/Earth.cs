namespace NHubRouter.Planning.Files.Topologies;

/// <summary>Places given as longitude and latitude, in degrees.</summary>
internal static class Earth
{
    private const double MeanRadiusKm = 6371;

    public static bool Holds(Position place) => Math.Abs(place.X) <= 180 && Math.Abs(place.Y) <= 90;

    /// <summary>The great circle, by the haversine formula.</summary>
    public static double Kilometers(Position from, Position to)
    {
        var northward = Haversine(to.Y - from.Y);
        var eastward = Cosine(from.Y) * Cosine(to.Y) * Haversine(to.X - from.X);
        return 2 * MeanRadiusKm * Math.Asin(Math.Sqrt(Math.Clamp(northward + eastward, 0, 1)));
    }

    private static double Cosine(double degrees) => Math.Cos(double.DegreesToRadians(degrees));

    private static double Haversine(double degrees) => Math.Pow(Math.Sin(double.DegreesToRadians(degrees) / 2), 2);
}
