using System.Text.Json;
using NHubRouter.Input;
using NHubRouter.Management.Api;
using NHubRouter.Management.Configuration;
using NHubRouter.Management.Text;

namespace NHubRouter.Daemon.Hosting;

/// <summary><c>nhubd show</c>: the reports of <c>nhub show</c>, for a machine that has only the router.</summary>
internal sealed record ShowRequest(ShowTopic Topic, string? Socket = null, int? Limit = null, bool WantsJson = false)
{
    /// <param name="words">Those after "show".</param>
    public static ShowRequest Parse(string[] words)
    {
        var request = new ShowRequest(FindTopic(words.FirstOrDefault() ?? ""));
        var rest = new Queue<string>(words.Skip(1).SelectMany(word => word.StartsWith('-') ? word.Split('=', 2) : [word]));
        while (rest.TryDequeue(out var word))
        {
            request = word switch
            {
                "--json" => request with { WantsJson = true },
                "--socket" => request with { Socket = ValueOf(word) },
                "--limit" => request with { Limit = ParseLimit(ValueOf(word)) },
                [not '-', ..] when request.Socket is null => request with { Socket = ConfigReader.DefaultSocket(word) },
                _ => throw new InputException($"unknown argument {InputText.Quote(word)}; see --help"),
            };
        }

        return request;

        string ValueOf(string option) => rest.TryDequeue(out var value) ? value : throw new InputException($"{option} needs a value");
    }

    public async Task RunAsync(TextWriter output)
    {
        using var client = new RouterClient(Socket ?? OnlySocket());
        var listed = Limit ?? (WantsJson ? ShowTopic.ListedForPrograms : ShowTopic.ListedForPeople);
        var report = await Topic.AskAsync(client, listed, CancellationToken.None);
        if (WantsJson)
        {
            await output.WriteLineAsync(JsonSerializer.Serialize(report, Topic.JsonType));
        }
        else
        {
            Topic.Write(new PlainOutput(output), report);
        }
    }

    private static ShowTopic FindTopic(string name)
    {
        var names = ShowTopic.All.Select(topic => topic.Name).ToList();
        return ShowTopic.All.FirstOrDefault(topic => topic.Name == name || topic.Aliases.Contains(name))
            ?? throw new InputException($"show takes {string.Join(", ", names)}, not {InputText.Quote(name)}{Spelling.Suggest(name, names)}");
    }

    private static int ParseLimit(string text) => int.TryParse(text, out var limit) && limit is >= 1 and <= ShowTopic.MostListed
        ? limit
        : throw new InputException($"--limit takes a whole number from 1 to {ShowTopic.MostListed}, not {InputText.Quote(text)}");

    private static string OnlySocket() => RouterClient.LocalSockets() switch
    {
        [var only] => only,
        [] => throw new RouterException("no router's socket is to be seen on this machine; name one with --socket"),
        var several => throw new InputException($"choose a router with --socket from {string.Join(", ", several)}"),
    };
}
