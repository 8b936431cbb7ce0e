using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports;

/// <summary>An interface as the kernel describes it.</summary>
public sealed record KernelLink(int Index, string Name, MacAddress Mac, int Mtu)
{
    public bool IsEthernet { get; init; }

    /// <summary>Set up by its administrator.</summary>
    public bool IsEnabled { get; init; }

    public bool HasCarrier { get; init; }

    /// <summary>The kind of a virtual interface, such as "veth".</summary>
    public string? Kind { get; init; }

    public string? QueueingDiscipline { get; init; }

    /// <summary>Whether its queueing discipline is one that somebody put there to slow it down.</summary>
    public bool HasShapingQueue => QueueingDiscipline is "tbf" or "htb" or "netem" or "cake" or "hfsc";

    /// <summary>The kernel's own addresses on it, but for link-local ones.</summary>
    public IReadOnlyList<IpPrefix> Addresses { get; init; } = [];

    /// <summary>In bits a second, if the driver tells.</summary>
    public double? ReadSpeed() => InterfaceRequest.Speed(Name);

    public int CountQueues() => InterfaceRequest.ReceiveQueues(Name);

    public bool TrySetEnabled(bool enabled) => InterfaceRequest.TrySetUp(Name, enabled);
}
