using System.IO.Compression;
using System.Text.Json;
using NHubRouter.Lab.Plans;

namespace NHubRouter.Lab.Kubernetes;

/// <summary>A lab's plan as its namespace keeps it, so that whoever may use the cluster needs no file to work with the lab.</summary>
internal sealed record StoredPlan(int Version, LabPlan Plan)
{
    public const string ConfigMap = "plan";
    public const string Key = "plan";

    private const int CurrentVersion = 1;

    // kubectl apply copies an object into an annotation, which holds 256 KiB.
    private const int LongestText = 250_000;

    /// <summary>Gzipped JSON, in Base64.</summary>
    public static string Pack(LabPlan plan)
    {
        using var bytes = new MemoryStream();
        using (var packer = new GZipStream(bytes, CompressionLevel.SmallestSize))
        {
            JsonSerializer.Serialize(packer, new StoredPlan(CurrentVersion, plan), JsonSerializerOptions.Web);
        }

        var text = Convert.ToBase64String(bytes.ToArray());
        return text.Length <= LongestText
            ? text
            : throw new InputException("the lab's plan is too large for a ConfigMap; move its demands to a file, and name that with --demands");
    }

    /// <summary>Null unless it is a plan of this version.</summary>
    public static LabPlan? Unpack(string text)
    {
        try
        {
            using var json = new GZipStream(new MemoryStream(Convert.FromBase64String(text)), CompressionMode.Decompress);
            var stored = JsonSerializer.Deserialize<StoredPlan>(json, JsonSerializerOptions.Web);
            return stored is { Version: CurrentVersion, Plan.Nodes: not null } ? stored.Plan : null;
        }
        catch (Exception error) when (error is FormatException or InvalidDataException or JsonException)
        {
            return null;
        }
    }
}
