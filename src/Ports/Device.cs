namespace NHubRouter.Ports;

/// <summary>An interface that the router uses, with a port for each worker. Disposing it gives the interface back.</summary>
public abstract class Device : IDisposable
{
    public IReadOnlyList<WorkerPort> Ports { get; private protected set; } = [];

    /// <summary>The kind of socket that it receives through; never <see cref="PortIo.Auto"/>.</summary>
    public PortIo Io { get; private protected set; }

    /// <summary>Why it is that kind, for the log.</summary>
    public string Reason { get; private protected set; } = "";

    /// <summary>What is not as it should be, though the port works.</summary>
    public string? Warning { get; private protected set; }

    /// <summary>All the frames so far that arrived and reached no worker. It may still be asked once this is disposed.</summary>
    public abstract long CountLost();

    /// <summary>The workers must have let go of its ports.</summary>
    public void Dispose()
    {
        Close();
        GC.SuppressFinalize(this);
    }

    private protected abstract void Close();
}
