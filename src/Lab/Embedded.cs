namespace NHubRouter.Lab;

/// <summary>The scripts and the lab file that are built into the program, so that it runs outside a checkout.</summary>
internal static class Embedded
{
    public static string Text(string name)
    {
        using var reader = new StreamReader(typeof(Embedded).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
