using System.Runtime.InteropServices;
using NHubRouter.Daemon.Core;
using NHubRouter.Input;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Reads the configuration file again, on SIGHUP or through the API.</summary>
internal sealed class Reloader(
    Arguments arguments, RouterCore core, PortService ports, IHostApplicationLifetime lifetime, ILoggerFactory logs) : IHostedService
{
    private readonly ILogger log = logs.CreateLogger("config");
    private readonly Lock gate = new();
    private PosixSignalRegistration? hangUp;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            TryReload(out _);
        });
        return Task.CompletedTask;
    }

    // The handler stays for the life of the process, so that a late SIGHUP cannot cut a planned stop short.
    public Task StopAsync(CancellationToken cancellationToken)
    {
        GC.KeepAlive(hangUp);
        return Task.CompletedTask;
    }

    /// <summary>Throws an <see cref="InputException"/> if the file is refused; the old configuration then stays.</summary>
    public string Reload() => TryReload(out var message) ? message : throw new InputException(message);

    // The first key that has changed among those that are read only at the start.
    private static string? FindFixedKey(RouterConfig old, RouterConfig changed)
    {
        var socketKey = old.Name != changed.Name ? "control-socket, which by default follows name," : "control-socket";
        (string Key, bool HasChanged)[] keys =
        [
            (socketKey, old.ControlSocket != changed.ControlSocket),
            ("metrics", !Equals(old.Metrics, changed.Metrics)),
            ("workers", old.Workers != changed.Workers),
            ("steering.max-flows", old.Steering.MaxFlows != changed.Steering.MaxFlows),
        ];
        return Array.Find(keys, key => key.HasChanged).Key;
    }

    private bool TryReload(out string message)
    {
        lock (gate)
        {
            try
            {
                if (!lifetime.ApplicationStarted.IsCancellationRequested || lifetime.ApplicationStopping.IsCancellationRequested)
                {
                    throw new InputException("the router is starting or stopping");
                }

                var config = ConfigReader.Load(arguments.ConfigPath);
                if (FindFixedKey(core.Control.Config, config) is { } key)
                {
                    throw InputException.At(arguments.ConfigPath, 0, $"{key} cannot change while the router runs; put it back, or restart");
                }

                ports.Apply(config);
                message = $"reloaded {arguments.ConfigPath}";
                log.Say(message);
                return true;
            }
            catch (InputException error)
            {
                message = $"{error.Message} (the old configuration stays)";
                log.Warn(message);
                return false;
            }
        }
    }
}
