using NHubRouter.Daemon.Core;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Tables;
using NHubRouter.Management.Configuration;
using NHubRouter.Ports;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Lets the machine's programs use those of the router's loopback addresses that the kernel has too.</summary>
internal sealed class MachineService(RouterCore core, RouterThreads threads, ILoggerFactory logs)
{
    private const int Mtu = 1500;

    private readonly ILogger log = logs.CreateLogger("ports");
    private MachineLink? machine;
    private List<IpAddress> shared = [];
    private string? refusal;

    /// <summary>Follows a change of the configuration or of the kernel's addresses. The ports are those of the router.</summary>
    public void Follow(IReadOnlyList<KernelLink> links, IEnumerable<KernelLink?> ports)
    {
        var inKernel = links.SelectMany(link => link.Addresses).Select(own => own.Address);
        var addresses = core.Control.Config.Loopbacks.Select(address => address.ToWire()).Intersect(inKernel).ToList();
        if (addresses.Count == 0)
        {
            Close();
            return;
        }

        var otherLinks = links.Except(ports).OfType<KernelLink>().Where(link => link.IsEnabled && !link.IsLoopback);
        var otherPrefixes = otherLinks.SelectMany(link => link.Addresses).Where(own => own != IpPrefix.Host(own.Address));
        try
        {
            machine ??= new(threads.Workers.Count);
            machine.Share(addresses, [.. otherPrefixes.Select(own => own.Network).Distinct()]);
            Attach(machine, addresses);
            refusal = null;
        }
        catch (IOException failure)
        {
            // The interface stays, since removing it would be a change that brings us here again.
            if (refusal != failure.Message)
            {
                refusal = failure.Message;
                log.Warn($"the machine's programs cannot use {string.Join(", ", addresses)} through the router: {refusal}");
            }
        }
    }

    public void Close()
    {
        if (machine is null)
        {
            return;
        }

        Publish(null);
        foreach (var worker in threads.Workers)
        {
            worker.Detach(ForwardingState.MachinePort);
        }

        machine.Dispose();
        machine = null;
        shared = [];
    }

    private void Attach(MachineLink link, List<IpAddress> addresses)
    {
        if (addresses.SequenceEqual(shared))
        {
            return;
        }

        shared = addresses;
        var settings = new PortSettings(link.Name, MachineLink.Mac, Mtu, [.. addresses.Select(IpPrefix.Host)]);
        Publish(settings);
        threads.Attach(ForwardingState.MachinePort, settings, link.Ports);
        log.Say($"{link.Name}: the machine's programs can use {string.Join(", ", addresses)} through the router");
    }

    private void Publish(PortSettings? settings)
    {
        lock (core.ControlLock)
        {
            core.State[ForwardingState.MachinePort] = settings;
        }
    }
}
