using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Console;
using NHubRouter.Daemon.Api;
using NHubRouter.Daemon.Core;
using NHubRouter.Management.Configuration;
using NHubRouter.Ports;
using NHubRouter.Ports.Kernel;

namespace NHubRouter.Daemon.Hosting;

/// <summary>Wires the router's services together. They start in the order given here, and stop in the opposite one.</summary>
internal static class RouterHost
{
    public static async Task RunAsync(Arguments arguments, RouterConfig config)
    {
        ProcessLimits.AllowMostOpenFiles();
        ControlSocket.Prepare(config.ControlSocket);
        var builder = WebApplication.CreateEmptyBuilder(new() { ContentRootPath = "/" });
        AddLogging(builder.Logging);
        AddListeners(builder, config);
        builder.Services.AddSystemd()
            .Configure<HostOptions>(options => options.ShutdownTimeout = TimeSpan.FromSeconds(6))
            .AddSingleton(arguments)
            .AddSingleton<Clock>()
            .AddSingleton(services => CreateCore(config, services))
            .AddSingleton<RouterThreads>()
            .AddSingleton<KernelPathService>()
            .AddSingleton<PortService>()
            .AddSingleton<Reloader>()
            .AddSingleton<ManagementApi>()
            .AddHostedService(services => services.GetRequiredService<Reloader>())
            .AddHostedService(services => services.GetRequiredService<RouterThreads>())
            .AddHostedService(services => services.GetRequiredService<PortService>())
            .AddHostedService<PlannedStop>();

        await using var app = builder.Build();
        var log = app.Services.GetRequiredService<ILoggerFactory>().CreateLogger("nhubd");
        app.Run(app.Services.GetRequiredService<ManagementApi>().HandleAsync);
        PromoteToOldestGeneration();
        try
        {
            await app.StartAsync();
        }
        catch
        {
            await app.StopAsync();
            throw;
        }

        PromoteToOldestGeneration();
        app.Services.GetRequiredService<RouterThreads>().Control.StartTimingPauses();
        log.Say($"{config.Name} ({config.RouterId}) is running, version {Arguments.Version}; management at {config.ControlSocket}");
        await app.WaitForShutdownAsync();
        log.Say("stopped");
    }

    private static RouterCore CreateCore(RouterConfig config, IServiceProvider services)
    {
        var logger = services.GetRequiredService<ILoggerFactory>().CreateLogger("ospf");
        var log = Logging.Limited(logger, services.GetRequiredService<Clock>());
        var unixTime = (uint)DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        return new(config, config.Workers ?? CountWorkers(config), new Random(), unixTime, log);
    }

    // Moving what the start has built into the oldest generation takes milliseconds, so it is done before traffic has to wait for it.
    private static void PromoteToOldestGeneration()
    {
        GC.Collect(1);
        GC.Collect(1);
    }

    private static int CountWorkers(RouterConfig config)
    {
        using var monitor = new LinkMonitor();
        var links = monitor.Read();
        var mostQueues = config.Interfaces.Max(port => ManagedPort.Find(port, links)?.CountQueues().Receive ?? 1);
        return Math.Min(Environment.ProcessorCount, mostQueues);
    }

    // A log that cannot be written loses lines, and never holds a thread back. The host's own failures reach Main.
    private static void AddLogging(ILoggingBuilder logging) => logging
        .AddFilter("Microsoft", LogLevel.Error)
        .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
        .AddSimpleConsole(options =>
        {
            options.SingleLine = true;
            options.TimestampFormat = "yyyy-MM-dd HH:mm:ss.fff ";
        })
        .AddConsole(options =>
        {
            options.LogToStandardErrorThreshold = LogLevel.Trace;
            options.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
        });

    private static void AddListeners(WebApplicationBuilder builder, RouterConfig config)
    {
        builder.Services.Configure<SocketTransportOptions>(options => options.CreateBoundListenSocket = ControlSocket.Bind);
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxConcurrentConnections = 128;
            kestrel.Limits.MaxRequestBodySize = 16 << 10;

            // A capture may be paused for as long as its reader likes.
            kestrel.Limits.MinResponseDataRate = null;
            kestrel.ListenUnixSocket(Path.GetFullPath(config.ControlSocket));
            if (config.Metrics is { } endpoint)
            {
                kestrel.Listen(endpoint);
            }
        });
    }
}
