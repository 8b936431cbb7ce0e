using System.Text.Json;
using System.Text.Json.Serialization;
using NHubRouter.Lab.Containers;

namespace NHubRouter.Lab.Traffic;

/// <summary><c>nhub lab agent</c>, the process that sends and receives for a lab's hosts.</summary>
internal static class Agent
{
    public static JsonSerializerOptions Json { get; } = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectNullableAnnotations = true,
    };

    /// <summary>Does a job in this process.</summary>
    public static void Serve(string text, TextWriter output, CancellationToken cancel)
    {
        var job = Read(text);
        using var hosts = new HostSockets(job.Hosts);
        if (job.Traffic is { } traffic)
        {
            Action<Tick> report = tick => Say(new AgentLine(tick));
            if (traffic.StartAt is { } start)
            {
                SteadyHost.PauseUntil(start);
                report += _ => SteadyHost.PauseUntil(HostSockets.Now);
            }

            var result = traffic.Web
                ? new TransferPlayer(traffic, hosts).Run(report, cancel)
                : new Player(traffic, hosts, job.LongestDelay).Run(report, cancel);
            Say(new AgentLine(Traffic: result));
        }
        else
        {
            Say(new AgentLine(Ping: new Pinger(hosts, job.Ping!, job.LongestDelay).Run(cancel)));
        }

        void Say(AgentLine line) => output.WriteLine(JsonSerializer.Serialize(line, Json));
    }

    /// <summary>Says that this agent runs, and what its clock reads.</summary>
    public static void Greet(TextWriter output) => output.WriteLine(JsonSerializer.Serialize(new AgentLine(Clock: HostSockets.Now), Json));

    private static AgentJob Read(string text)
    {
        try
        {
            var job = JsonSerializer.Deserialize<AgentJob>(text, Json);
            var hasWork = job is { Ping: not null } or { Traffic: { Flows: not null, WarmUp: >= 0, Duration: > 0 } };
            var flowsAreWhole = (job?.Traffic?.Flows ?? []).All(flow =>
                flow is { Rate: > 0, FrameSize: >= TrafficSettings.SmallestFrame and <= TrafficSettings.LargestFrame, Address: not null });
            if (job is not { Version: 1, Hosts: not null } || !hasWork || !flowsAreWhole)
            {
                throw new InputException(
                    "a job of version 1 has 'hosts', and 'ping' or 'traffic'; each flow needs an address, a rate and a frame size");
            }

            return job;
        }
        catch (JsonException error)
        {
            throw new InputException($"the job is not valid JSON: {error.Message}");
        }
    }
}
