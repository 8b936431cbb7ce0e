using NHubRouter.Ports;
using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.KernelPath;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Sets up forwarding in the kernel, once there are two ports for it. Where the kernel refuses, the workers do it all.</summary>
internal sealed class KernelPathService(RouterThreads threads, ILoggerFactory logs) : IDisposable
{
    private readonly ILogger log = logs.CreateLogger("ports");
    private KernelForwarder? forwarder;
    private string? refusal;

    public void Cover(IEnumerable<ManagedPort> ports)
    {
        var suited = ports.Where(port => port.Device is LinkDevice { SuitsKernelPath: true }).ToList();
        if (suited.Count < 2)
        {
            return;
        }

        try
        {
            var kernel = forwarder ?? Load();
            foreach (var port in suited)
            {
                if (port.Device is LinkDevice device && device.Join(kernel))
                {
                    log.Say($"{port.Config.Name}: under load, the kernel forwards the flows that need no hub");
                }
            }
        }
        catch (KernelException failure)
        {
            if (refusal != failure.Message)
            {
                refusal = failure.Message;
                log.Say($"no forwarding in the kernel, which needs Linux 6.6 and CAP_BPF ({refusal})");
            }
        }
    }

    public void Dispose() => forwarder?.Dispose();

    private KernelForwarder Load()
    {
        forwarder = new(threads.Workers.Count);
        foreach (var worker in threads.Workers)
        {
            worker.Use(forwarder);
        }

        return forwarder;
    }
}
