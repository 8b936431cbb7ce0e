using NHubRouter.Input;

namespace NHubRouter.Daemon.Hosting;

/// <summary>nhubd's command line.</summary>
internal sealed record Arguments(string ConfigPath, bool OnlyChecks)
{
    public const string Help = """
        nhubd: a router that steers flows through hubs, by the link loads that OSPF floods.

        Usage:
          nhubd --config FILE           run in the foreground
          nhubd --config FILE --check   only validate the file
          nhubd show TOPIC [ROUTER]     look into a running router
          nhubd --version

        Topics:
          status, neighbors, bfd, routes, links, flows, steering, counters, database

        Options of show:
          --socket PATH                 the control socket [default: the only one in /run/nhub]
          --limit N                     list only so many flows or demands
          --json                        print one JSON document

        SIGHUP reloads the file. SIGTERM leads traffic away first, then stops.
        """;

    private static readonly string[] Flags = ["--config", "--check", "--help", "--version"];

    public static string Version { get; } = typeof(Arguments).Assembly.GetName().Version!.ToString(3);

    public static Arguments Parse(string[] words)
    {
        string? path = null;
        var onlyChecks = false;
        for (var i = 0; i < words.Length; i++)
        {
            switch (words[i].Split('=', 2))
            {
                case ["--check"]:
                    onlyChecks = true;
                    break;
                case ["--config", var value]:
                    path = value;
                    break;
                case ["--config" or "-c"]:
                    i++;
                    path = words.ElementAtOrDefault(i);
                    break;
                default:
                    throw new InputException($"unknown argument {InputText.Quote(words[i])}{Spelling.Suggest(words[i], Flags)}");
            }
        }

        return new(path ?? throw new InputException("name the configuration with --config FILE; see --help"), onlyChecks);
    }
}
