using NHubRouter.Daemon.Core;
using NHubRouter.Forwarder;
using NHubRouter.Management.Api;
using NHubRouter.Management.Configuration;
using NHubRouter.Ports;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Keeps the router's ports in step with the system's interfaces, which may come late, change, vanish and return.</summary>
internal sealed class PortService : LoopThread, IHostedService
{
    private const string PrivilegeHint = " (nhubd needs CAP_NET_ADMIN and CAP_NET_RAW, and for AF_XDP also CAP_BPF and CAP_IPC_LOCK)";

    // How often the ports are looked at for what the kernel sends no notice of.
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan RetryTime = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestFarewellWait = TimeSpan.FromSeconds(3);

    private readonly RouterCore core;
    private readonly RouterThreads threads;
    private readonly KernelPathService kernelPath;
    private readonly MachineService machine;
    private readonly ILogger log;
    private readonly LinkMonitor monitor = new();
    private readonly Lock gate = new();
    private volatile ManagedPort[] ports = [];
    private long lostOnRemovedPorts;
    private int nextNumber;
    private TimeSpan retryAt = TimeSpan.MaxValue;

    public PortService(RouterCore core, RouterThreads threads, KernelPathService kernelPath, Clock clock, ILoggerFactory logs)
        : base("ports", clock)
    {
        this.core = core;
        this.threads = threads;
        this.kernelPath = kernelPath;
        machine = new(core, threads, logs);
        log = logs.CreateLogger("ports");
        Sleeper.Watch(monitor.Descriptors);
    }

    public IReadOnlyList<(int Number, PortInfo Info)> List() => [.. ports.Select(port => (port.Number, port.Info))];

    /// <summary>Under the lock, since a port that is closing would be counted twice or not at all.</summary>
    public long CountOverflows()
    {
        lock (gate)
        {
            return lostOnRemovedPorts + ports.Sum(port => port.CountLost());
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
            machine.Close();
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

            var links = monitor.Read();
            TakeLeave(ports.Where(port => port.IsLeaving(port.Find(links))));
            Reconcile(isFirst);
        }

        threads.ReviewKernelPath();
    }

    protected override TimeSpan Turn(TimeSpan now)
    {
        lock (gate)
        {
            var hasUnannouncedChange = ports.Any(port => port.Device is LinkDevice device && device.NeedsFollowing(now));
            if (hasUnannouncedChange || now >= retryAt || monitor.HasChanged())
            {
                Reconcile(isFirst: false);
            }

            return now + CheckInterval;
        }
    }

    private int FreeNumber()
    {
        while (ports.Any(port => port.Number == nextNumber))
        {
            nextNumber = (nextNumber + 1) % ForwardingState.MachinePort;
        }

        return nextNumber;
    }

    // Losses come first, since traffic waits for them and opening a port takes the kernel some time.
    private void Reconcile(bool isFirst)
    {
        var links = monitor.Read();
        var found = ports.Select(port => (Port: port, Link: port.Find(links))).ToList();
        var lost = found.Where(entry => !entry.Port.HasCarrier(entry.Link) || !entry.Port.Fits(entry.Link));
        TakeDown(lost.Select(entry => entry.Port));

        // All are closed before any is opened, since two interfaces may have swapped names.
        foreach (var (port, _) in found.Where(entry => !entry.Port.Fits(entry.Link)))
        {
            TakeDown(port);
            port.Close();
        }

        retryAt = TimeSpan.MaxValue;
        foreach (var (port, link) in found)
        {
            var owner = link is null ? port : found.First(entry => entry.Link == link).Port;
            if (TryOpenOrFollow(port, link, owner, isFirst) && port.HasCarrier(link))
            {
                BringUp(port, link);
            }
        }

        threads.Control.Wake();
        kernelPath.Cover(ports);
        machine.Follow(links, found.Select(entry => entry.Link));
    }

    // The owner is the first port that names the same interface.
    private bool TryOpenOrFollow(ManagedPort port, KernelLink? link, ManagedPort owner, bool isFirst)
    {
        if (link is null && !port.Config.Tap)
        {
            Complain(port, "waiting for the interface to appear");
            return false;
        }

        try
        {
            OpenOrFollow(port, link, owner);
        }
        catch (IOException error)
        {
            TakeDown(port);
            port.Close();
            var cause = error is KernelException { IsDenied: true } ? error.Message + PrivilegeHint : error.Message;
            if (isFirst)
            {
                throw new IOException($"cannot use {port.Config.Name}: {cause}");
            }

            Complain(port, $"cannot use it: {cause}");
            retryAt = Now + RetryTime;
            return false;
        }

        LogIo(port, port.Device!);
        Complain(port, port.Device!.Warning);
        return true;
    }

    private void OpenOrFollow(ManagedPort port, KernelLink? link, ManagedPort owner)
    {
        if (port.Device is not null)
        {
            (port.Device as LinkDevice)?.Follow(link!, Now);
        }
        else if (owner != port)
        {
            throw new IOException($"it is the same interface as {owner.Config.Name}");
        }
        else if (port.Config.Tap)
        {
            port.OpenTap(threads.Workers.Count);
        }
        else
        {
            port.Open(link!, threads.Workers.Count, portsReplaced: () => AttachIfUp(port));
        }
    }

    private void AttachIfUp(ManagedPort port)
    {
        if (port.Applied is { } applied)
        {
            threads.Attach(port.Number, applied.Settings, port.Device!.Ports);
        }
    }

    private void LogIo(ManagedPort port, Device device)
    {
        var socket = device.Io switch
        {
            PortIo.Xdp => "AF_XDP",
            PortIo.Packet => "AF_PACKET",
            _ => "TAP",
        };
        var line = $"{port.Config.Name}: io {port.Info.Io} ({socket}): {device.Reason}";
        if (line != port.LoggedIo)
        {
            log.Say(line);
            port.LoggedIo = line;
        }
    }

    private void Complain(ManagedPort port, string? problem)
    {
        if (problem != port.LoggedProblem && problem is not null)
        {
            log.Warn($"{port.Config.Name}: {problem}");
        }

        port.LoggedProblem = problem;
    }

    private void BringUp(ManagedPort port, KernelLink? link)
    {
        var config = core.Control.Config;
        var facts = port.Describe(link, config.RouterId);
        var before = port.Applied;
        if (before?.IsCurrent(config, facts) == true)
        {
            return;
        }

        // The lock is held until the workers have the port, so that its first hello is not sent before.
        lock (core.ControlLock)
        {
            var settings = core.Control.SetPort(port.Number, port.Config, facts, Now);
            port.Applied = new(config, facts, settings);
            if (!ReferenceEquals(before?.Settings, settings))
            {
                (port.Device as LinkDevice)?.Listen(settings.Groups());
                AttachIfUp(port);
            }
        }

        threads.Control.Wake();
        if (before?.Facts.Mtu != facts.Mtu)
        {
            log.Say($"{port.Config.Name}: up, MTU {facts.Mtu}");
        }
    }

    // The last advertisement must leave while the first worker still has the port (RFC 4861, section 6.2.5).
    private void TakeLeave(IEnumerable<ManagedPort> leaving)
    {
        foreach (var port in leaving.Where(port => port.Applied is { Settings.Advertises: true }))
        {
            lock (core.ControlLock)
            {
                core.Control.Stack.StopAdvertising(port.Number);
            }

            threads.Workers[0].Wake();
            SpinWait.SpinUntil(() => core.Pipelines[0].FromControl.IsEmpty, LongestFarewellWait);
        }
    }

    // The workers hear of all these ports first. They switch to their repairs at once, while the lock may be held for a long
    // route calculation.
    private void TakeDown(params IEnumerable<ManagedPort> candidates)
    {
        var going = candidates.Where(port => port.Applied is not null).ToList();
        foreach (var port in going)
        {
            port.Applied = null;
            foreach (var worker in threads.Workers)
            {
                worker.Detach(port.Number);
            }
        }

        foreach (var port in going)
        {
            lock (core.ControlLock)
            {
                core.Control.RemovePort(port.Number, Now);
            }

            threads.Control.Wake();
            log.Say($"{port.Config.Name}: down");
        }
    }

    private void RemoveAllBut(HashSet<string> names)
    {
        var removed = ports.Where(port => !names.Contains(port.Config.Name)).ToList();
        TakeLeave(removed);
        TakeDown(removed);
        removed.ForEach(port => port.GiveBack());
        lostOnRemovedPorts += removed.Sum(port => port.CountLost());
        ports = [.. ports.Except(removed)];
    }
}
