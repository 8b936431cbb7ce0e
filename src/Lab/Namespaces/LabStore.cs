using System.Text.Json;
using NHubRouter.Lab.Plans;
using NHubRouter.Planning.Output;
using NHubRouter.Planning.Plans;

namespace NHubRouter.Lab.Namespaces;

/// <summary>What is kept on disk about a running lab.</summary>
/// <param name="Owner">The lab exists while this runs: first the command that starts it, then its keeper.</param>
internal sealed record LabState(int Version, ProcessId Owner, bool HasKeeper, bool InUserNamespace, LabPlan Plan);

/// <summary>The folder that holds a folder for each of this user's running labs.</summary>
internal sealed class LabStore(string root)
{
    public const int Version = 1;

    private const string StateFile = "lab.json";
    private const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;

    public static LabStore OfUser()
    {
        if (Environment.GetEnvironmentVariable("NHUB_LABS") is { Length: > 0 } given)
        {
            return new LabStore(Path.GetFullPath(given));
        }

        var mayUseRun = Libc.UserId() == 0 && Libc.Access("/run", Libc.Writable) == 0;
        return new LabStore(mayUseRun ? "/run/nhub-labs" : PrivateFolder($"/tmp/nhub-labs-{Libc.UserId()}"));
    }

    public static void Save(string folder, LabState state) =>
        AtomicFile.Write(Path.Combine(folder, StateFile), stream => JsonSerializer.Serialize(stream, state, JsonSerializerOptions.Web));

    /// <summary>The running labs. What is left of one whose processes were all killed is cleared away.</summary>
    public List<RunningLab> List()
    {
        var labs = new List<RunningLab>();
        foreach (var folder in Directory.Exists(root) ? Directory.GetDirectories(root).Order(StringComparer.Ordinal).ToArray() : [])
        {
            if (Load(folder) is { } state)
            {
                var lab = new RunningLab(folder, state);
                if (state.Owner.IsRunning())
                {
                    labs.Add(lab);
                }
                else if (Load(folder)?.Owner == state.Owner)
                {
                    lab.DeleteFolder();
                }
            }
        }

        return labs;
    }

    /// <summary>The lab of this name or, with none, the only one.</summary>
    public RunningLab Require(string? name)
    {
        var labs = List();
        var running = $"running: {string.Join(", ", labs.Select(lab => lab.Plan.Name))}";
        if (labs.Count == 0)
        {
            throw new LabException("no lab is running; start one with 'nhub lab up FILE'");
        }

        if (name is not null)
        {
            return labs.Find(lab => lab.Plan.Name == name)
                ?? throw new InputException($"there is no lab {InputText.Quote(name)}; {running}");
        }

        if (labs is [var only])
        {
            return only;
        }

        throw new InputException($"choose a lab with --lab NAME; {running}");
    }

    /// <summary>Takes the plan's name for this process, by a rename that only one of several can win.</summary>
    public RunningLab Claim(LabPlan plan)
    {
        List();
        var state = new LabState(Version, ProcessId.Of(Environment.ProcessId)!, HasKeeper: false, !Machine.IsPrivileged, plan);
        var folder = Path.Combine(root, plan.Name);
        var draft = Path.Combine(root, $".{Guid.NewGuid():N}");
        Save(draft, state);
        try
        {
            Directory.Move(draft, folder);
            return new(folder, state);
        }
        catch (IOException)
        {
            Directory.Delete(draft, recursive: true);
            throw new LabException(File.Exists(Path.Combine(folder, StateFile))
                ? $"a lab named {plan.Name} is running; remove it with 'nhub lab down {plan.Name}', or choose another name with --name"
                : $"{folder} is in the way; remove it, or choose another name with --name");
        }
    }

    // Anybody can make a name in /tmp first. A folder that is writable to us with this mode can only be ours.
    private static string PrivateFolder(string path) =>
        Directory.CreateDirectory(path, Private) is { LinkTarget: null, UnixFileMode: Private } && Libc.Access(path, Libc.Writable) == 0
            ? path
            : throw new LabException($"{path} is not a private folder of yours; remove it, or name another with the variable NHUB_LABS");

    private static LabState? Load(string folder)
    {
        try
        {
            var state = JsonSerializer.Deserialize<LabState>(File.ReadAllBytes(Path.Combine(folder, StateFile)), JsonSerializerOptions.Web);
            return state is { Version: Version, Owner: not null } ? state : null;
        }
        catch (Exception error) when (error is IOException or JsonException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
