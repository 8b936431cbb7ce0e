using System.Diagnostics;
using System.Runtime.InteropServices;

namespace NHubRouter.Testbeds;

/// <summary>A network namespace of our own, and the processes that we started in it.</summary>
internal class Node : IDisposable
{
    private readonly List<Process> processes = [];

    public Node(Testbed bed, string name)
    {
        (Name, Namespace, Folder) = (name, $"{bed.Id}-{name}", Directory.CreateDirectory(Path.Combine(bed.Folder, name)).FullName);
        Shell.Run($"ip netns add {Namespace}");
        Run("ip link set lo up && sysctl -qw net.ipv6.conf.all.accept_dad=0 net.ipv6.conf.default.accept_dad=0 net.ipv4.conf.all.rp_filter=0 net.ipv4.conf.default.rp_filter=0");
    }

    public string Name { get; }

    public string Namespace { get; }

    public string Folder { get; }

    /// <summary>Runs a shell command in the namespace, and returns its output. It must succeed.</summary>
    public string Run(string command) => Shell.Run(command, Namespace);

    public bool Succeeds(string command) => Shell.Try(command, Namespace).Status == 0;

    public bool Pings(string address, string options = "") => Succeeds($"ping -c 1 -W 0.5 {options} {address}");

    /// <summary>Starts a program that stays, with its output in a file of the node's folder.</summary>
    public Process Start(string command, string log)
    {
        processes.Add(Process.Start("ip", ["netns", "exec", Namespace, "sh", "-c", $"exec {command} >>{Folder}/{log} 2>&1 </dev/null"]));
        return processes[^1];
    }

    public string Read(string file) => File.Exists(Path.Combine(Folder, file)) ? File.ReadAllText(Path.Combine(Folder, file)) : "";

    public string Write(string file, string text)
    {
        File.WriteAllText(Path.Combine(Folder, file), text);
        return Path.Combine(Folder, file);
    }

    /// <summary>Makes something, such as a socket, on a thread inside the namespace.</summary>
    public T Inside<T>(Func<T> make) => Task.Factory.StartNew(
        () =>
        {
            using var handle = File.OpenHandle($"/run/netns/{Namespace}");
            return SetNamespace(handle, 0) == 0 ? make() : throw new IOException($"cannot enter {Namespace}");
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default).Result;

    /// <summary>Kills the programs that we started, and stops the kernel's forwarding of IPv6 in the same moment.</summary>
    public void Crash() =>
        Run($"kill -KILL {string.Join(' ', processes.Select(process => process.Id))} && echo 0 >/proc/sys/net/ipv6/conf/all/forwarding");

    public void StopAll()
    {
        processes.ForEach(process => process.Kill(entireProcessTree: true));
        processes.ForEach(process => process.WaitForExit());
        processes.Clear();
    }

    public void Dispose()
    {
        StopAll();
        Shell.Run($"ip netns delete {Namespace}");
    }

    [DllImport("libc", EntryPoint = "setns")]
    private static extern int SetNamespace(SafeHandle handle, int kind);
}
