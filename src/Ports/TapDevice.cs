using NHubRouter.Ports.Kernel;
using NHubRouter.Ports.Sockets;

namespace NHubRouter.Ports;

/// <summary>A TAP interface that the router makes. It goes when this is disposed.</summary>
public sealed class TapDevice : Device
{
    private readonly TapSocket tap;

    public TapDevice(string name, int workers)
    {
        tap = TapSocket.Open(name);
        InterfaceRequest.TrySetUp(InterfaceRequest.For(name), true);
        Ports = tap.ForWorkers(workers);
        Io = PortIo.Tap;
        Reason = "as configured";
    }

    public override long CountLost() => tap.CountLost();

    private protected override void Close() => tap.Dispose();
}
