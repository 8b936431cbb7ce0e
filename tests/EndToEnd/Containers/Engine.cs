using System.Diagnostics;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Containers;

/// <summary>A Docker engine with its firewall on, in network, mount and PID namespaces of its own. It has no way out, and its containers end with it.</summary>
internal sealed class Engine : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("engine-").FullName;
    private readonly Process process;

    public Engine()
    {
        // A /run of its own hides the machine's containerd, if it has one.
        File.WriteAllText($"{folder}/daemon.json", $$"""{"deprecated-key-path": "{{folder}}/key.json"}""");
        var script = $"""
            exec >{folder}/log 2>&1
            mount -t tmpfs none /run
            ip link set lo up
            dockerd --config-file {folder}/daemon.json --data-root {folder}/data --exec-root /run/engine --pidfile {folder}/pid -H {Socket} \
              --bridge=none --cgroup-parent /{Path.GetFileName(folder)} --exec-opt native.cgroupdriver=cgroupfs &
            read -r _
            """;
        process = Process.Start(new ProcessStartInfo("unshare", ["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-ec", script]) { RedirectStandardInput = true })!;
        try
        {
            Shell.Until(() => Shell.Try($"{Settings} docker info").Status == 0);
        }
        catch (TimeoutException)
        {
            var log = File.ReadAllText($"{folder}/log");
            Dispose();
            throw new IOException($"the engine did not start: {log}");
        }
    }

    private string Socket => $"unix://{folder}/docker.sock";

    private string Settings => $"unset DOCKER_CONTEXT; export DOCKER_HOST={Socket} DOCKER_CONFIG={folder}/client COMPOSE_PROJECT_NAME=lab NHUB_FROM=dist; cd '{Checkout.Root}';";

    /// <summary>Runs a command line in which docker and docker-compose talk to this engine.</summary>
    public string Run(string command) => Shell.Run($"{Settings} {command}");

    /// <summary>Runs a command on the engine's side of the containers' networks.</summary>
    public (int Status, string Output, string Errors) TryBeside(string command) => Shell.Try($"nsenter --target {process.Id} --net {command}");

    /// <summary>The ID of the container of a Compose service. Its name depends on the version of Compose.</summary>
    public string ContainerOf(string service) => Run($"docker ps --all --quiet --filter label=com.docker.compose.service={service}").Trim();

    /// <summary>The start of a command line that runs beside the engine and ends with it. It knows containers by their process IDs.</summary>
    public string Inside => $"nsenter --net=/proc/{process.Id}/ns/net --pid=/proc/{process.Id}/ns/pid_for_children";

    public void Dispose()
    {
        // The end of its input ends the namespace's first process, and the kernel ends the rest.
        process.StandardInput.Close();
        process.WaitForExit();
        process.Dispose();
        var name = Path.GetFileName(folder);
        Shell.Try($"find /sys/fs/cgroup/{name} /sys/fs/cgroup/*/{name} -depth -type d -delete");
        Shell.Run($"rm -rf {folder}");
    }
}
