using System.Diagnostics;

namespace NHubRouter.Engines;

/// <summary>The Kubernetes cluster of cluster.sh, with the machines machine1 and machine2.</summary>
internal sealed class Cluster : IDisposable
{
    private readonly string tools = Environment.GetEnvironmentVariable("NHUB_ENGINES") ?? Path.Combine(Checkout.Root, ".tools/engines");
    private readonly string folder = Directory.CreateTempSubdirectory("cluster-").FullName;
    private readonly Process process;
    private readonly string insider;

    public Cluster()
    {
        var script = Path.Combine(Checkout.Root, "tests/Engines/cluster.sh");
        process = Process.Start(new ProcessStartInfo(script, [folder, tools]) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
        if (process.StandardOutput.ReadLine()?.Split(' ') is not ["started", var id])
        {
            throw new IOException($"the cluster did not start; its logs are in {folder}");
        }

        insider = id;
    }

    /// <summary>Runs a command line in the cluster's network, with kubectl and nhub on its path.</summary>
    public (int Status, string Output, string Errors) Try(string command)
    {
        var settings = $"export KUBECONFIG={folder}/kubeconfig KUBECACHEDIR={folder}/cache PATH='{Checkout.Root}/dist':'{tools}/bin':$PATH";
        File.WriteAllText($"{folder}/command.sh", $"{settings}\n{command}\n");
        return Shell.Try($"nsenter --target {insider} --net sh -e {folder}/command.sh");
    }

    public string Run(string command) =>
        Try(command) is var (status, output, errors) && status == 0 ? output : throw new IOException($"'{command}' failed: {output}{errors}");

    public JsonNode Json(string command) => JsonNode.Parse(Run(command))!;

    public void Dispose()
    {
        // The end of its input ends the first process of its PID namespace, and the kernel ends the rest.
        process.StandardInput.Close();
        process.WaitForExit();
        process.Dispose();
        Shell.Run($"rm -rf {folder}");
    }
}
