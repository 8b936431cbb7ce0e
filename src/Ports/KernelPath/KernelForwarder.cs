using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Ports.Bpf;
using NHubRouter.Ports.Kernel;
using NHubRouter.Wire;

namespace NHubRouter.Ports.KernelPath;

/// <summary>A router's programs in the kernel, which forward as its workers have told them. They need Linux 6.6 and CAP_BPF.</summary>
public sealed class KernelForwarder : IDisposable
{
    private const string Name = "the forwarding program";
    private const int AttachProgram = 50, BeforeOthers = 8;

    // An entry for each 5 kbit/s, within limits, since unused ones cost the kernel's memory too.
    private const double BitsPerEntry = 5000;
    private const int LeastEntries = 4096, MostEntries = 1 << 17;

    private readonly SharedMaps maps;
    private readonly Descriptor forwarder;

    /// <param name="workers">How many threads forward.</param>
    /// <param name="capacity">The most bits a second that can cross the router.</param>
    /// <param name="hasher">The workers' hash of flows.</param>
    public KernelForwarder(int workers, double capacity, FlowHasher hasher)
    {
        var entries = (int)Math.Min(capacity / BitsPerEntry, MostEntries);
        maps = new(workers, Math.Max(entries / workers, LeastEntries), hasher);
        try
        {
            forwarder = BpfCall.Load(ProgramType.TrafficControl, CompiledProgram.Link("forward", maps.ByName), Name);
        }
        catch
        {
            maps.Dispose();
            throw;
        }
    }

    /// <param name="worker">The worker's index.</param>
    /// <param name="offload">Its pipeline's answers.</param>
    /// <param name="clockStart">What the system's monotonic clock read when the worker's read 0.</param>
    public KernelTeacher TeacherFor(int worker, FlowOffload offload, TimeSpan clockStart) => new(maps, worker, offload, clockStart);

    /// <summary>The workers must have stopped.</summary>
    public void Dispose()
    {
        forwarder.Dispose();
        maps.Dispose();
    }

    internal Descriptor AttachTo(KernelLink link) => BpfCall.Attach(forwarder, link, Hook.TcxIngress, BeforeOthers, Name);

    /// <summary>Gives a worker's data socket on a port the filter that picks out what the kernel forwards.</summary>
    internal void Filter(Descriptor socket, int worker, int port, IReadOnlyList<MacAddress> ownMacs)
    {
        var code = FilterProgram.Write(maps, SharedMaps.RingOf(worker, port), ownMacs);
        using var filter = BpfCall.Load(ProgramType.SocketFilter, code, "the socket filter");
        socket.Set(Syscalls.SocketLevel, AttachProgram, filter.Number, "the socket filter");
    }

    /// <summary>The second half of a port's XDP program.</summary>
    internal BpfInstruction[] LinkForXdp(BpfMap queues, BpfMap sockets) =>
        CompiledProgram.Link("xdp", new Dictionary<string, BpfMap>(maps.ByName) { ["queues"] = queues, ["sockets"] = sockets });
}

/// <summary>A port's place in the kernel path.</summary>
public sealed record KernelSeat(KernelForwarder Forwarder, int Port);
