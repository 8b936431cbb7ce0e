using NHubRouter.Forwarder.Tables;

namespace NHubRouter.Forwarder.Queues;

/// <summary>One worker's outputs, by their ports' numbers.</summary>
internal sealed class OutputTable(WorkerContext context)
{
    private readonly Output?[] current = new Output?[ForwardingState.MaxPorts];

    // Each port's latest output, in use or not. Its successor takes over its counts and its buffers.
    private readonly Output?[] latest = new Output?[ForwardingState.MaxPorts];

    /// <summary>The outputs of the ports that are up.</summary>
    public Output[] Attached { get; private set; } = [];

    /// <summary>Null while the port is down.</summary>
    public Output? this[int port] => current[port];

    public PortCounters? CountersOf(int port) => latest[port]?.Counts;

    /// <summary>The frames that wait for a port which is up already stay in its queue, unless that changes its shape.</summary>
    public void Attach(int number, PortSettings settings, IPort port)
    {
        current[number]?.Flush();
        latest[number] = new(context, number, settings, port, latest[number]);
        Set(number, latest[number]);
    }

    public void Detach(int number)
    {
        current[number]?.Close();
        Set(number, null);
    }

    /// <summary>Sends what is due on every port, and returns when to come again.</summary>
    public TimeSpan Flush()
    {
        var deadline = TimeSpan.MaxValue;
        foreach (var output in Attached)
        {
            if (output.NeedsFlush)
            {
                deadline = Times.Earlier(deadline, output.Flush());
            }
        }

        return deadline;
    }

    private void Set(int number, Output? output)
    {
        current[number] = output;
        Attached = [.. current.OfType<Output>()];
    }
}
