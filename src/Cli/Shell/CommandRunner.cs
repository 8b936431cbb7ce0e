using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using System.Runtime.CompilerServices;

namespace NHubRouter.Cli.Shell;

/// <summary>What every command shares: <c>--json</c>, examples in its help, one-line errors and exit codes.</summary>
internal static class CommandRunner
{
    private static readonly ConditionalWeakTable<Command, string[]> Examples = [];

    public static Option<bool> Json { get; } = new("--json") { Description = "Print one JSON document", Recursive = true };

    public static Command WithExamples(this Command command, params string[] examples)
    {
        Examples.AddOrUpdate(command, examples);
        return command;
    }

    /// <summary>Sets what a command does. An <see cref="InputException"/> exits with 2, any other exception with 1.</summary>
    public static Command Runs(this Command command, Func<Invocation, Task<int>> action)
    {
        command.SetAction((parsed, cancellation) => action(new Invocation(parsed, cancellation)));
        return command;
    }

    public static Command Runs(this Command command, Action<Invocation> action) =>
        command.Runs(invocation =>
        {
            action(invocation);
            return Task.FromResult(ExitCode.Done);
        });

    public static async Task<int> RunAsync(
        RootCommand root, string[] arguments, TextWriter output, TextWriter error, CancellationToken cancellation)
    {
        root.Options.Add(Json);
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        try
        {
            var withoutResponseFiles = new ParserConfiguration { ResponseFileTokenReplacer = null };
            var parsed = root.Parse(arguments.Length == 0 ? ["--help"] : arguments, withoutResponseFiles);
            if (parsed.Action is ParseErrorAction || (parsed.Action != help.Action && MistypedOption(parsed) is not null))
            {
                throw new InputException(Usage(parsed));
            }

            var configuration = new InvocationConfiguration
            {
                Output = output,
                Error = error,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            };
            return await parsed.InvokeAsync(configuration, cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            error.WriteLine("nhub: interrupted");
            return ExitCode.Interrupted;
        }
        catch (Exception failure)
        {
            var cause = failure is AggregateException { InnerException: { } inner } ? inner : failure;
            var text = Environment.GetEnvironmentVariable("NHUB_DEBUG") is null ? cause.Message : cause.ToString();
            error.WriteLine($"nhub: {Invocation.Printable(text, keepLines: true)}");
            return cause is InputException ? ExitCode.WrongInput : ExitCode.Failed;
        }
    }

    /// <summary>An unknown option that the parser took for the value of a single argument. After <c>--</c> anything goes.</summary>
    private static string? MistypedOption(ParseResult parsed) =>
        parsed.Tokens.Any(token => token.Type == TokenType.DoubleDash) ? null
        : parsed.CommandResult.Children.OfType<ArgumentResult>().Where(result => result.Argument.Arity.MaximumNumberOfValues == 1)
            .SelectMany(result => result.Tokens).FirstOrDefault(token => token.Value.StartsWith("--", StringComparison.Ordinal))?.Value;

    private static string Usage(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var commands = parsed.Tokens.Where(token => token.Type == TokenType.Command).Select(token => token.Value);
        var path = string.Join(' ', commands.Prepend("nhub"));
        var known = command.Subcommands.Select(sub => sub.Name).Concat(command.Options.Select(option => option.Name));
        var unknown = MistypedOption(parsed)
            ?? parsed.UnmatchedTokens.FirstOrDefault(token => token.StartsWith('-') || command.Subcommands.Count > 0);
        var cause = unknown is null ? parsed.Errors[0].Message : $"{InputText.Quote(unknown)} is not known{Spelling.Suggest(unknown, known)}";
        return $"{cause}\nSee '{path} --help'.";
    }

    private sealed class HelpWithExamples(HelpAction help) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var status = help.Invoke(parseResult);
            var command = parseResult.CommandResult.Command;
            var firstOfEachSubcommand = command.Subcommands.SelectMany(sub => Examples.TryGetValue(sub, out var its) ? its.Take(1) : []);
            var examples = Examples.TryGetValue(command, out var own) ? own : [.. firstOfEachSubcommand];
            if (examples.Length > 0)
            {
                parseResult.InvocationConfiguration.Output.WriteLine($"Examples:\n  {string.Join("\n  ", examples)}");
            }

            return status;
        }
    }
}
