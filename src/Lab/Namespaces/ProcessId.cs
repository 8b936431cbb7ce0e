using System.Diagnostics;

namespace NHubRouter.Lab.Namespaces;

/// <summary>A process. Its start time and the boot tell it from a later one with the same number.</summary>
internal sealed record ProcessId(int Number, string Birth)
{
    private static readonly string Boot = File.ReadAllText("/proc/sys/kernel/random/boot_id").Trim();

    /// <summary>Null if it has ended.</summary>
    public static ProcessId? Of(int number) => Status(number) is [not ("Z" or "X"), ..] fields ? new(number, $"{Boot}/{fields[19]}") : null;

    public static IEnumerable<ProcessId> All() => Directory.EnumerateDirectories("/proc")
        .Select(folder => int.TryParse(Path.GetFileName(folder), out var number) ? Of(number) : null)
        .OfType<ProcessId>();

    public bool IsRunning() => Of(Number) == this;

    public bool IsChildOf(int parent) => Status(Number) is [_, var own, ..] && own == $"{parent}";

    public string[] Arguments() => Read(() => File.ReadAllText($"/proc/{Number}/cmdline"))?.Split('\0') ?? [];

    public void Kill()
    {
        if (IsRunning())
        {
            _ = Libc.Kill(Number, Libc.KillSignal);
        }
    }

    public bool WaitForExit(TimeSpan limit)
    {
        for (var clock = Stopwatch.StartNew(); IsRunning() && clock.Elapsed < limit;)
        {
            Thread.Sleep(10);
        }

        return !IsRunning();
    }

    /// <summary>The fields of proc_pid_stat(5) from the state on.</summary>
    private static string[] Status(int number) =>
        Read(() => File.ReadAllText($"/proc/{number}/stat")) is { Length: > 0 } stat ? stat[(stat.LastIndexOf(')') + 2)..].Split(' ') : [];

    private static string? Read(Func<string?> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
