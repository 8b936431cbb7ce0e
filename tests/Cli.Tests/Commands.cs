using NHubRouter.Cli.Shell;

namespace NHubRouter.Cli.Tests;

/// <summary>Runs nhub in this process.</summary>
internal static class Commands
{
    public static async Task<(int Status, string Output, string Error)> Run(params string[] arguments)
    {
        using StringWriter output = new(), error = new();
        var status = await CommandRunner.RunAsync(Program.CreateRoot(), arguments, output, error, TestContext.Current.CancellationToken);
        return (status, output.ToString(), error.ToString());
    }
}
