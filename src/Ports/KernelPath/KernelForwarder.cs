using NHubRouter.Forwarder.Stages;
using NHubRouter.Ports.Bpf;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.KernelPath;

/// <summary>A router's programs in the kernel, which forward the flows that its workers offload. They need Linux 6.6 and CAP_BPF.</summary>
public sealed class KernelForwarder : IDisposable
{
    private const string Name = "the forwarding program";
    private const int AttachProgram = 50, BeforeOthers = 8;

    private readonly SharedMaps maps;
    private readonly Descriptor forwarder;

    public KernelForwarder(int workers)
    {
        maps = new(workers);
        try
        {
            forwarder = BpfCall.Load(ProgramType.TrafficControl, ForwardProgram.Write(maps), Name);
        }
        catch
        {
            maps.Dispose();
            throw;
        }
    }

    public KernelFlows FlowsOf(int worker, FlowOffload offload) => new(maps, worker, offload);

    /// <summary>The workers must have stopped.</summary>
    public void Dispose()
    {
        forwarder.Dispose();
        maps.Dispose();
    }

    internal Descriptor AttachTo(KernelLink link) => BpfCall.Attach(forwarder, link, Hook.TcxIngress, BeforeOthers, Name);

    /// <summary>Gives a port's data sockets the filter that picks out the offloaded flows.</summary>
    internal void Filter(IEnumerable<Descriptor> sockets, IReadOnlyList<MacAddress> ownMacs)
    {
        using var filter = BpfCall.Load(ProgramType.SocketFilter, FilterProgram.Write(maps, ownMacs), "the socket filter");
        foreach (var socket in sockets)
        {
            socket.Set(Syscalls.SocketLevel, AttachProgram, filter.Number, "the socket filter");
        }
    }
}
