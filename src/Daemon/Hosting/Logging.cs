using NHubRouter.ControlPlane;
using NHubRouter.Forwarder;

namespace NHubRouter.Daemon.Hosting;

/// <summary>The router's log is lines for people.</summary>
internal static partial class Logging
{
    [LoggerMessage(0, LogLevel.Information, "{Message}")]
    public static partial void Say(this ILogger log, string message);

    [LoggerMessage(1, LogLevel.Warning, "{Message}")]
    public static partial void Warn(this ILogger log, string message);

    /// <summary>Logs the control plane's events at a bounded rate, since a neighbor can cause them at will.</summary>
    public static Action<ControlEvent> Limited(ILogger log, Clock clock)
    {
        var limit = new RateLimit(10, 500);
        var skipped = 0;
        return line =>
        {
            if (!limit.TryTake(clock.Now))
            {
                skipped++;
                return;
            }

            var message = skipped == 0 ? line.Message : $"{line.Message} ({skipped} lines before this one were left out)";
            skipped = 0;
            if (line.IsWarning)
            {
                log.Warn(message);
            }
            else
            {
                log.Say(message);
            }
        };
    }
}
