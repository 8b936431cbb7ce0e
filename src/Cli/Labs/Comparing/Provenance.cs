using System.Reflection;
using System.Runtime.InteropServices;
using NHubRouter.Lab.Namespaces;

namespace NHubRouter.Cli.Labs.Comparing;

/// <summary>What ran an experiment, so that another can repeat it.</summary>
/// <param name="Command">The words after <c>nhub</c>.</param>
/// <param name="Nhubd">The routers' versions.</param>
internal sealed record Provenance(
    DateTimeOffset Started,
    IReadOnlyList<string> Command,
    string Nhub,
    IReadOnlyList<string> Nhubd,
    string System,
    string Kernel,
    string Processor,
    int Cores,
    bool InUserNamespace)
{
    public static async Task<Provenance> OfAsync(RunningLab lab, IReadOnlyList<string> command, CancellationToken cancel)
    {
        var running = lab.Plan.OwnRouters.Where(router => lab.ExitOf(router) is null);
        var routers = await Task.WhenAll(running.Select(router => lab.AskAsync(router, client => client.StatusAsync(cancel))));
        var model = File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal));
        return new Provenance(
            DateTimeOffset.UtcNow,
            command,
            typeof(Provenance).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion,
            [.. routers.Select(router => router.Version).Distinct()],
            RuntimeInformation.OSDescription,
            (await File.ReadAllTextAsync("/proc/sys/kernel/osrelease", cancel)).Trim(),
            model?.Split(':', 2)[^1].Trim() ?? $"{RuntimeInformation.ProcessArchitecture}",
            Environment.ProcessorCount,
            lab.State.InUserNamespace);
    }
}
