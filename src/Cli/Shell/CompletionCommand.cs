using System.CommandLine;

namespace NHubRouter.Cli.Shell;

/// <summary><c>nhub completion</c>: scripts that have a shell ask the program what may come next.</summary>
internal static class CompletionCommand
{
    private const string Bash = """
        _nhub() {
          local line=${COMP_LINE:0:COMP_POINT} word
          line=${line#*[[:space:]]}
          COMPREPLY=()
          while read -r word; do
            [[ -n $word && $word == "$2"* && ($2 == -* || $word != [-/]*) ]] && COMPREPLY+=("$word")
          done < <("$1" "[suggest:${#line}]" "$line" 2>/dev/null)
        }
        complete -o default -F _nhub nhub
        """;

    private const string Zsh = """
        #compdef nhub
        _nhub() {
          local line="${words[2,CURRENT]}"
          local -a found=(${(f)"$(${words[1]} "[suggest:${#line}]" "$line" 2>/dev/null)"})
          [[ $PREFIX == -* ]] || found=(${found:#[-/]*})
          compadd -a found || _files
        }
        if [[ $funcstack[1] == _nhub ]]; then _nhub; else compdef _nhub nhub; fi
        """;

    private const string Fish = """
        function __nhub_complete
          set -l line (commandline -cp | string replace -r '^\S+\s+' '')
          nhub "[suggest:"(string length -- "$line")"]" "$line" 2>/dev/null | string match -rv '^/|^$'
        end
        complete -c nhub -a '(__nhub_complete)'
        """;

    public static Command Create()
    {
        var shell = new Argument<string>("SHELL").AcceptOnlyFromAmong("bash", "zsh", "fish");
        return new Command("completion", "Print a script that completes commands, options and routers' names") { shell }
            .WithExamples("source <(nhub completion bash)", "nhub completion fish > ~/.config/fish/completions/nhub.fish")
            .Runs(invocation =>
            {
                var script = invocation.Get(shell) switch { "bash" => Bash, "zsh" => Zsh, _ => Fish };
                invocation.Write(new { Version = 1, Script = script }, () => invocation.Output.WriteLine(script));
            });
    }
}
