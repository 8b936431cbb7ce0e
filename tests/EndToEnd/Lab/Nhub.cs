using System.Diagnostics;
using System.Text.Json.Nodes;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

/// <summary>Runs dist/nhub in a folder of its own, with labs that no other test sees.</summary>
internal sealed class Nhub : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("nhub-");

    // FRR and the tests without root run as other users.
    public Nhub() => folder.UnixFileMode = (UnixFileMode)0b111_111_111;

    public string Labs => PathOf("labs");

    public string[] Program { get; private set; } = [Environment.GetEnvironmentVariable("NHUB") ?? Path.Combine(Checkout.Root, "dist/nhub")];

    public string Router { get; set; } = Nhubd.Program;

    public static string Shipped(string name) => Path.Combine(Checkout.Root, "lab", name);

    public string PathOf(string name) => Path.Combine(folder.FullName, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    /// <summary>Goes on as nobody, with copies of the programs, since the checkout may be closed to other users.</summary>
    public void DropRoot()
    {
        File.Copy(Program[0], PathOf("nhub"));
        File.Copy(Router, Router = PathOf("nhubd"));
        Program = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", PathOf("nhub")];
    }

    public Process Start(params string[] arguments) => Process.Start(new ProcessStartInfo("env", ["--default-signal=INT", .. Program, .. arguments])
    {
        WorkingDirectory = folder.FullName,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
        Environment = { ["NHUB_LABS"] = Labs, ["NHUBD"] = Router },
    })!;

    public (int Status, string Output, string Errors) Try(string[] arguments, string input = "")
    {
        using var process = Start(arguments);
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        process.StandardInput.Write(input);
        process.StandardInput.Close();
        if (!process.WaitForExit(TimeSpan.FromMinutes(4)))
        {
            process.Kill();
        }

        return (process.ExitCode, output.Result, errors.Result);
    }

    public string Run(params string[] arguments) =>
        Try(arguments) is var (status, output, errors) && status == 0 ? output : throw new IOException($"nhub {string.Join(' ', arguments)} ended with {status}: {output}{errors}");

    public JsonNode Json(params string[] arguments) => JsonNode.Parse(Run([.. arguments, "--json"]))!;

    /// <summary>The command lines that mention these labs, and the labs' folders.</summary>
    public string[] Remains() =>
    [
        .. Shell.Run("ps -eww -o args=").Split('\n').Where(line => line.Contains(Labs, StringComparison.Ordinal)),
        .. Directory.Exists(Labs) ? Directory.GetFileSystemEntries(Labs) : [],
    ];

    public void Dispose()
    {
        Run("lab", "down", "--all");
        folder.Delete(recursive: true);
    }
}
