using System.Diagnostics;
using System.Globalization;

namespace NHubRouter.Lab.Namespaces;

/// <summary>What this machine offers a lab: programs and privileges.</summary>
internal static class Machine
{
    private const ulong NetAdmin = 1 << 12;
    private const ulong SysAdmin = 1 << 21;

    /// <summary>The user's, and the folders of system tools, which an ordinary user's often lacks.</summary>
    public static string SearchPath { get; } =
        $"{Environment.GetEnvironmentVariable("PATH")}:/usr/sbin:/usr/bin:/sbin:/bin:/usr/lib/frr:/usr/libexec/frr".TrimStart(':');

    /// <summary>Whether we may make network namespaces without a user namespace.</summary>
    public static bool IsPrivileged { get; } = (Capabilities() & (NetAdmin | SysAdmin)) == (NetAdmin | SysAdmin);

    public static string Require(string program, string package) =>
        Find(program) ?? throw new LabException($"this needs '{program}'; install the package {package}");

    public static string FindRouter()
    {
        if (Environment.GetEnvironmentVariable("NHUBD") is { Length: > 0 } given)
        {
            if (IsProgram(given))
            {
                return Path.GetFullPath(given);
            }

            throw new LabException($"NHUBD names {given}, which is not a program");
        }

        var beside = Path.Combine(Path.GetDirectoryName(Environment.ProcessPath)!, "nhubd");
        if (IsProgram(beside))
        {
            return beside;
        }

        return Find("nhubd")
            ?? throw new LabException("nhubd is neither beside nhub nor on the PATH; run 'make build', or name it with the variable NHUBD");
    }

    /// <summary>Starts a program with pipes on all three streams.</summary>
    public static Process Start(IReadOnlyList<string> command, string folder = "/") =>
        Process.Start(new ProcessStartInfo(command[0], command.Skip(1))
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["PATH"] = SearchPath },
        })!;

    /// <summary>Runs a program to its end, and returns what it printed.</summary>
    public static async Task<string> RunAsync(IReadOnlyList<string> command, CancellationToken cancel, string folder = "/")
    {
        using var process = Start(command, folder);
        process.StandardInput.Close();
        var output = process.StandardOutput.ReadToEndAsync(cancel);
        var error = process.StandardError.ReadToEndAsync(cancel);
        await process.WaitForExitAsync(cancel);
        return process.ExitCode == 0 ? await output : throw new LabException($"a command in the lab failed: {(await error).Trim()}");
    }

    private static ulong Capabilities()
    {
        const string Field = "CapEff:";
        var line = File.ReadLines("/proc/self/status").First(line => line.StartsWith(Field, StringComparison.Ordinal));
        return ulong.Parse(line[Field.Length..].Trim(), NumberStyles.HexNumber, CultureInfo.InvariantCulture);
    }

    private static string? Find(string program) =>
        SearchPath.Split(':').Where(Path.IsPathRooted).Select(folder => Path.Combine(folder, program)).FirstOrDefault(IsProgram);

    private static bool IsProgram(string path) => File.Exists(path) && Libc.Access(path, Libc.Executable) == 0;
}
