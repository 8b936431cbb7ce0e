using System.Text.Json;
using System.Text.Json.Serialization;
using NHubRouter.Lab.Namespaces;

namespace NHubRouter.Lab.Traffic;

/// <summary>Both sides of <c>nhub lab agent</c>, the process that sends and receives for a lab's hosts.</summary>
internal static class Agent
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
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

    /// <summary>Has an agent inside a lab play all its hosts, and returns its last line.</summary>
    public static async Task<AgentLine> RunAsync(
        RunningLab lab, IReadOnlyList<Echo>? ping, TrafficJob? traffic, Func<Tick, Task> onTick, CancellationToken cancel)
    {
        using var agent = Machine.Start(lab.Inside(null, Environment.ProcessPath!, "lab", "agent"));
        var complaint = agent.StandardError.ReadToEndAsync(CancellationToken.None);
        try
        {
            var hosts = lab.Plan.Hosts.Select(host => new AgentHost(host.Index, lab.NamespacePath(host)));
            var job = new AgentJob([.. hosts], ping, traffic) { LongestDelay = lab.Plan.LongestDelay().TotalSeconds };
            await agent.StandardInput.WriteLineAsync(JsonSerializer.Serialize(job, Json));
            while (await agent.StandardOutput.ReadLineAsync(cancel) is { } text)
            {
                var line = JsonSerializer.Deserialize<AgentLine>(text, Json)!;
                if (line.Tick is null)
                {
                    return line;
                }

                await onTick(line.Tick);
            }
        }
        catch (IOException)
        {
            // It ended before it had read the job, and has said why.
        }
        finally
        {
            // The end of its input tells it to stop.
            agent.StandardInput.BaseStream.Dispose();
            await agent.WaitForExitAsync(CancellationToken.None);
        }

        cancel.ThrowIfCancellationRequested();
        var cause = (await complaint).Trim();
        throw new LabException($"the lab's agent ended early: {(cause.Length > 0 ? cause : "it was killed")}");
    }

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
