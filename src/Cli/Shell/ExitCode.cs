namespace NHubRouter.Cli.Shell;

internal static class ExitCode
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int WrongInput = 2;

    /// <summary>What shells give a process that Ctrl-C ended.</summary>
    public const int Interrupted = 130;
}
