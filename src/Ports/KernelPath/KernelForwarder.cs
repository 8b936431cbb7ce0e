using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Ports.Bpf;
using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.Sockets;

namespace NHubRouter.Ports.KernelPath;

/// <summary>A router's two programs in the kernel, which forward the flows that its workers hand over. They need Linux 6.6 and CAP_BPF.</summary>
public sealed class KernelForwarder : IDisposable
{
    private const string Name = "the forwarding program";
    private const int AttachProgram = 50, BeforeOthers = 8;

    private readonly SharedMaps maps;
    private readonly Descriptor filter;
    private readonly Descriptor forwarder;

    public KernelForwarder(int workers)
    {
        maps = new(workers);
        try
        {
            filter = BpfCall.Load(ProgramType.SocketFilter, FilterProgram.Write(maps), "the socket filter");
            forwarder = BpfCall.Load(ProgramType.TrafficControl, ForwardProgram.Write(maps), Name);
        }
        catch
        {
            filter?.Dispose();
            maps.Dispose();
            throw;
        }
    }

    public KernelFlows FlowsOf(int worker, FlowOffload offload) => new(maps, worker, offload);

    /// <summary>The workers must have stopped.</summary>
    public void Dispose()
    {
        forwarder.Dispose();
        filter.Dispose();
        maps.Dispose();
    }

    internal Descriptor AttachTo(KernelLink link) => BpfCall.Attach(forwarder, link, Hook.TcxIngress, BeforeOthers, Name);

    internal void Filter(PortSocket socket) => socket.Descriptor.Set(Libc.SocketLevel, AttachProgram, filter.Number, "the socket filter");
}
