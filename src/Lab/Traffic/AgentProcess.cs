using System.Diagnostics;
using System.Text.Json;

namespace NHubRouter.Lab.Traffic;

/// <summary>An <see cref="Agent"/> in another process, spoken to over its standard streams.</summary>
internal sealed class AgentProcess(Process process) : IAsyncDisposable
{
    private readonly Task<string> complaint = process.StandardError.ReadToEndAsync(CancellationToken.None);

    public async Task SendAsync(AgentJob job)
    {
        try
        {
            await process.StandardInput.WriteLineAsync(JsonSerializer.Serialize(job, Agent.Json));
        }
        catch (IOException)
        {
            // It ended before it had read the job, and the next read says why.
        }
    }

    /// <exception cref="LabException">The agent has ended.</exception>
    public async Task<AgentLine> ReadAsync(CancellationToken cancel)
    {
        if (await process.StandardOutput.ReadLineAsync(cancel) is { } text)
        {
            return JsonSerializer.Deserialize<AgentLine>(text, Agent.Json)!;
        }

        await StopAsync();
        cancel.ThrowIfCancellationRequested();
        var cause = (await complaint).Trim();
        throw new LabException($"the lab's agent ended early: {(cause.Length > 0 ? cause : "it was killed")}");
    }

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        process.Dispose();
    }

    // The end of its input tells it to stop.
    private async Task StopAsync()
    {
        await process.StandardInput.BaseStream.DisposeAsync();
        await process.WaitForExitAsync(CancellationToken.None);
    }
}
