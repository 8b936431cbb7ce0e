namespace NHubRouter.Input;

/// <summary>A file or an argument that cannot be used. The message names the place and the cause, for the user to read.</summary>
public sealed class InputException(string message) : Exception(message)
{
    public static InputException At(string file, long line, string cause) => new(line > 0 ? $"{file}:{line}: {cause}" : $"{file}: {cause}");
}
