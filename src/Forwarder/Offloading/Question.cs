using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Offloading;

/// <summary>What the kernel has to know before it can forward a packet. Programs/maps.h has the same numbers.</summary>
public enum Subject
{
    /// <summary>On an edge port, each flow has its own route and is counted by itself.</summary>
    Flow = 0,

    /// <summary>On a core port the destination decides, however many flows lead there.</summary>
    Destination = 1,

    /// <summary>Whether legs from an address may end here.</summary>
    LegSource = 2,
}

/// <summary>A subject as it comes in on one port. For an address, only the flow's destination is set.</summary>
public readonly record struct Question(Subject Subject, int Port, FlowKey Flow, uint Hash)
{
    public IpAddress Address => Flow.Destination;

    /// <summary>Tells it from nearly all other questions.</summary>
    public uint Fingerprint => Hash + ((uint)Port << 2) + (uint)Subject;

    internal static Question About(Subject subject, int port, IpAddress address)
    {
        // Fibonacci hashing.
        var hash = (uint)((((address.High * 31) + address.Low) * 0x9E37_79B9_7F4A_7C15) >> 32);
        return new(subject, port, new FlowKey(default, address, 0), hash);
    }
}

/// <summary>Hears what the kernel would have to know to forward the packets that reach a worker.</summary>
public delegate void Learner(in Question question, TimeSpan now);
