using System.Runtime.CompilerServices;
using NHubRouter.Forwarder;
using NHubRouter.Forwarder.Offloading;
using NHubRouter.Wire;
using NHubRouter.Wire.Encapsulations;

namespace NHubRouter.Ingress;

/// <summary>The headers that lead one family's packets through a list of hubs, and the MTU of that path.</summary>
internal sealed class Tunnel
{
    private readonly HeaderWriter writer;
    private readonly bool hasOuterHeader;
    private volatile int pathMtu = int.MaxValue;
    private long addedDelayTicks;

    public Tunnel(EncapsulationCodec codec, TunnelPath path)
    {
        writer = codec.CreateWriter(path);
        hasOuterHeader = codec.HasOuterHeader;
        IsLabelSwitched = codec.IsLabelSwitched;
        CarriesV4 = path.CarriesV4;
        Hubs = [.. path.Hubs.Select(hub => hub.Address)];
        FirstHub = Hubs[0];
        Overhead = codec.Overhead(path);
        if (codec.HasFixedHeaders(Hubs.Count))
        {
            var template = new byte[Overhead];
            writer.Write(template, trafficClass: 0, flowHash: 0);
            FixedHeaders = new(FirstHub, template);
        }
    }

    /// <summary>Whether its headers are a stack of labels, and not IP.</summary>
    public bool IsLabelSwitched { get; }

    public bool CarriesV4 { get; }

    public IpAddress FirstHub { get; }

    public IReadOnlyList<IpAddress> Hubs { get; }

    /// <summary>The bytes that it adds to a packet.</summary>
    public int Overhead { get; }

    /// <summary>What the kernel needs to add the headers; null if only the worker can.</summary>
    public FixedHeaders? FixedHeaders { get; }

    /// <summary>The least MTU that routers inside the tunnel have reported.</summary>
    public int PathMtu
    {
        get => pathMtu;
        set => pathMtu = value;
    }

    /// <summary>The most that it delays any flow that steering has sent through it, beside that flow's shortest path.</summary>
    public TimeSpan AddedDelay
    {
        get => new(Volatile.Read(ref addedDelayTicks));
        set => Volatile.Write(ref addedDelayTicks, value.Ticks);
    }

    /// <summary>With no outer header the hubs go into the packet's own options, so it must have none yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CanCarry(IpPacket packet) => packet.IsV4 == CarriesV4 && (hasOuterHeader || !packet.HasOptions);

    /// <summary>Adds the headers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Wrap(ref Packet packet)
    {
        var trafficClass = packet.Ip.TrafficClass;
        writer.Write(packet.Prepend(Overhead), trafficClass, packet.Hash);
    }
}
