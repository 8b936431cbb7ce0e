namespace NHubRouter.Tests;

/// <summary>The checkout that this program was built in.</summary>
internal static class Checkout
{
    public static string Root { get; } = FindRoot();

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "NHubRouter.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run only inside a checkout.");
        }

        return folder.FullName;
    }
}
