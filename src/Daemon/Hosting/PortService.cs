using NHubRouter.Daemon.Core;
using NHubRouter.Forwarder;
using NHubRouter.Management;
using NHubRouter.Ports;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Keeps the router's ports in step with the system's interfaces, which may come late, change, vanish and return.</summary>
internal sealed class PortService : LoopThread, IHostedService
{
    private static readonly TimeSpan RetryTime = TimeSpan.FromSeconds(1);

    private readonly RouterCore core;
    private readonly RouterThreads threads;
    private readonly KernelPathService kernelPath;
    private readonly ILogger log;
    private readonly LinkMonitor monitor = new();
    private readonly Lock gate = new();
    private volatile ManagedPort[] ports = [];
    private long removedOverflows;
    private int nextNumber;
    private bool isSettled;

    public PortService(RouterCore core, RouterThreads threads, KernelPathService kernelPath, Clock clock, ILoggerFactory logs)
        : base("ports", clock)
    {
        (this.core, this.threads, this.kernelPath, log) = (core, threads, kernelPath, logs.CreateLogger("ports"));
        Sleeper.Watch([monitor.Descriptor]);
    }

    public IReadOnlyList<(int Number, PortInfo Info)> List() => [.. ports.Select(port => (port.Number, port.Info))];

    /// <summary>Under the lock, since a port that is closing would be counted twice or not at all.</summary>
    public long CountOverflows()
    {
        lock (gate)
        {
            return removedOverflows + ports.Sum(port => port.CountOverflows());
        }
    }

    /// <summary>A port that exists at the start and cannot be opened stops the router; later it is tried again.</summary>
    public Task StartAsync(CancellationToken cancellationToken)
    {
        try
        {
            Apply(core.Control.Config, isFirst: true);
        }
        catch (IOException)
        {
            RemoveAllBut([]);
            throw;
        }

        Start();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Stop();
        lock (gate)
        {
            RemoveAllBut([]);
        }

        monitor.Dispose();
        return Task.CompletedTask;
    }

    /// <summary>Applies a configuration. Ports are known by their names, and one that does not change is not touched.</summary>
    public void Apply(RouterConfig config, bool isFirst = false)
    {
        lock (gate)
        {
            RemoveAllBut([.. config.Interfaces.Select(port => port.Name)]);
            lock (core.ControlLock)
            {
                core.Control.Configure(config, Now);
            }

            foreach (var wanted in config.Interfaces)
            {
                if (ports.FirstOrDefault(port => port.Config.Name == wanted.Name) is { } known)
                {
                    known.Config = wanted;
                }
                else
                {
                    ports = [.. ports, new(FreeNumber(), wanted)];
                }
            }

            Reconcile(isFirst);
        }
    }

    protected override TimeSpan Turn(TimeSpan now)
    {
        lock (gate)
        {
            if (!isSettled || monitor.HasChanged())
            {
                Reconcile(isFirst: false);
            }

            return now + RetryTime;
        }
    }

    private int FreeNumber()
    {
        while (ports.Any(port => port.Number == nextNumber))
        {
            nextNumber = (nextNumber + 1) % ForwardingState.MaxPorts;
        }

        return nextNumber;
    }

    // Losses come first, since traffic waits for them and opening a port takes the kernel some time.
    private void Reconcile(bool isFirst)
    {
        var links = monitor.Read();
        var found = ports.Select(port => (Port: port, Link: port.Find(links))).ToList();
        foreach (var (port, _) in found.Where(entry => !entry.Port.HasCarrier(entry.Link) || !entry.Port.Fits(entry.Link)))
        {
            TakeDown(port);
        }

        isSettled = true;
        foreach (var (port, link) in found)
        {
            if (!port.Fits(link))
            {
                port.Close();
            }

            var twin = found.First(entry => entry.Link == link).Port;
            if ((port.Device is not null || TryOpen(port, link, link is null || twin == port ? null : twin, isFirst)) && port.HasCarrier(link))
            {
                BringUp(port, link);
            }
        }

        threads.Control.Wake();
        kernelPath.Cover(ports);
    }

    private bool TryOpen(ManagedPort port, KernelLink? link, ManagedPort? twin, bool isFirst)
    {
        var name = port.Config.Name;
        if (link is null && !port.Config.Tap)
        {
            Complain(port, "waiting for the interface to appear");
            return false;
        }

        try
        {
            port.Open(twin is null ? link : throw new IOException($"it is the same interface as {twin.Config.Name}"), threads.Workers.Count);
        }
        catch (IOException error)
        {
            var hint = error is Ports.Kernel.KernelException { IsDenied: true } ? " (nhubd needs CAP_NET_ADMIN and CAP_NET_RAW, and for AF_XDP also CAP_BPF and CAP_IPC_LOCK)" : "";
            Complain(port, isFirst ? throw new IOException($"cannot use {name}: {error.Message}{hint}") : $"cannot use it: {error.Message}{hint}");
            return isSettled = false;
        }

        var device = port.Device!;
        log.Say($"{name}: io {port.Info.Io} ({device.Io switch { PortIo.Xdp => "AF_XDP", PortIo.Packet => "AF_PACKET", _ => "TAP" }}): {device.Reason}");
        Complain(port, device.Warning);
        return true;
    }

    private void Complain(ManagedPort port, string? problem)
    {
        if (problem != port.Problem && problem is not null)
        {
            log.Warn($"{port.Config.Name}: {problem}");
        }

        port.Problem = problem;
    }

    private void BringUp(ManagedPort port, KernelLink? link)
    {
        var config = core.Control.Config;
        var (facts, before) = (port.Describe(link, config.RouterId.Value), port.Facts);
        if (ReferenceEquals(port.AppliedUnder, config) && before is not null && before == facts with { KernelAddresses = before.KernelAddresses } && before.KernelAddresses.SequenceEqual(facts.KernelAddresses))
        {
            return;
        }

        // The lock is held until the workers have the port, so that its first hello is not sent before.
        lock (core.ControlLock)
        {
            var previous = core.State[port.Number];
            var settings = core.Control.SetPort(port.Number, port.Config, facts, Now);
            for (var i = 0; i < threads.Workers.Count && !ReferenceEquals(previous, settings); i++)
            {
                threads.Workers[i].Attach(port.Number, settings, port.Device!.Ports[i]);
            }
        }

        (port.Facts, port.AppliedUnder) = (facts, config);
        threads.Control.Wake();
        if (before is null)
        {
            log.Say($"{port.Config.Name}: up, MTU {facts.Mtu}");
        }
    }

    private void TakeDown(ManagedPort port)
    {
        if (port.Facts is null)
        {
            return;
        }

        port.Facts = null;
        lock (core.ControlLock)
        {
            core.Control.RemovePort(port.Number, Now);
        }

        threads.Control.Wake();
        foreach (var worker in threads.Workers)
        {
            worker.Detach(port.Number);
        }

        log.Say($"{port.Config.Name}: down");
    }

    private void RemoveAllBut(HashSet<string> names)
    {
        var removed = ports.Where(port => !names.Contains(port.Config.Name)).ToList();
        removed.ForEach(TakeDown);
        removed.ForEach(port => port.GiveBack());
        removedOverflows += removed.Sum(port => port.CountOverflows());
        ports = [.. ports.Except(removed)];
    }
}
