using NHubRouter.Daemon.Core;
using NHubRouter.Ports;
using NHubRouter.Ports.KernelPath;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Sets up forwarding in the kernel, once there are two ports for it. Where the kernel refuses, the workers do it all.</summary>
internal sealed class KernelPathService(RouterCore core, RouterThreads threads, Clock clock, ILoggerFactory logs) : IDisposable
{
    private readonly ILogger log = logs.CreateLogger("ports");
    private KernelForwarder? forwarder;
    private string? refusal;

    public void Cover(IEnumerable<ManagedPort> ports)
    {
        var suited = ports.Where(port => port.Device is LinkDevice { SuitsKernelPath: true } && port.Config.Impair is null).ToList();
        if (suited.Count < 2)
        {
            return;
        }

        if (forwarder is null)
        {
            Attempt(() => Load(suited));
        }

        if (forwarder is { } kernel)
        {
            suited.ForEach(port => Attempt(() => Join(port, kernel)));
        }
    }

    public void Dispose() => forwarder?.Dispose();

    private void Attempt(Action step)
    {
        try
        {
            step();
        }
        catch (IOException failure)
        {
            if (refusal != failure.Message)
            {
                refusal = failure.Message;
                log.Say($"no forwarding in the kernel, which needs Linux 6.6 and CAP_BPF ({refusal})");
            }
        }
    }

    private void Join(ManagedPort port, KernelForwarder kernel)
    {
        if (port.Device is LinkDevice device && device.Join(new KernelSeat(kernel, port.Number)))
        {
            log.Say($"{port.Config.Name}: the kernel forwards what the workers have taught it");
        }
    }

    private void Load(List<ManagedPort> suited)
    {
        // What comes in on the fastest port must leave by the others.
        var capacities = suited.Select(port => (port.Device as LinkDevice)?.Capacity ?? double.PositiveInfinity);
        forwarder = new(threads.Workers.Count, capacities.OrderDescending().Skip(1).Sum(), core.State.Hasher);
        foreach (var worker in threads.Workers)
        {
            worker.Use(forwarder, clock.Start);
        }
    }
}
