using System.Diagnostics;

namespace NHubRouter.Testbeds;

internal static class Shell
{
    public static string Run(string command, string? networkNamespace = null) =>
        Try(command, networkNamespace) is var (status, output, errors) && status == 0 ? output : throw new IOException($"'{command}' ended with {status}: {output}{errors}");

    public static (int Status, string Output, string Errors) Try(string command, string? networkNamespace = null)
    {
        string[] words = ["120", .. networkNamespace is null ? [] : new[] { "ip", "netns", "exec", networkNamespace }, "sh", "-c", command];
        using var process = Process.Start(new ProcessStartInfo("timeout", words) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var errors = Task.Factory.StartNew(process.StandardError.ReadToEnd, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return (process.ExitCode, output, errors.Result);
    }

    public static void Signal(this Process process, string signal) => Run($"kill -{signal} {process.Id}");

    /// <summary>Waits for a condition, and names it if it does not come.</summary>
    public static void Until(Func<bool> condition, double seconds = 30, [System.Runtime.CompilerServices.CallerArgumentExpression(nameof(condition))] string what = "")
    {
        var watch = Stopwatch.StartNew();
        while (!condition())
        {
            Thread.Sleep(watch.Elapsed.TotalSeconds < seconds ? 50 : throw new TimeoutException($"not within {seconds} s: {what}"));
        }
    }
}
