using System.Xml.Linq;

namespace NHubRouter.Daemon.Tests;

public sealed class ArchitectureTests
{
    private static readonly Dictionary<string, string[]> MayUse = new()
    {
        ["Wire"] = [],
        ["Routing"] = [],
        ["Input"] = [],
        ["Forwarder"] = ["Wire"],
        ["Ingress"] = ["Wire", "Routing", "Forwarder", "ControlPlane"],
        ["ControlPlane"] = ["Wire", "Routing", "Forwarder", "Management"],
        ["Ports"] = ["Wire", "Forwarder"],
        ["Management"] = ["Wire", "Routing", "Input"],
        ["Daemon"] = ["Ingress", "ControlPlane", "Ports", "Management"],
        ["Planning"] = ["Routing", "Input"],
        ["Lab"] = ["Wire", "Management", "Planning"],
        ["Cli"] = ["Lab", "Management", "Planning"],
    };

    private static readonly string Source = Path.Combine(Checkout.Root, "src");

    public static TheoryData<string> Projects => [.. Directory.GetDirectories(Source).Select(folder => Path.GetFileName(folder))];

    [Theory]
    [MemberData(nameof(Projects))]
    public void Dependencies_point_one_way(string project) =>
        Assert.Empty(References(project, "ProjectReference").Select(Path.GetFileNameWithoutExtension).Except(MayUse[project]));

    [Theory]
    [InlineData("Wire")]
    [InlineData("Routing")]
    [InlineData("Forwarder")]
    [InlineData("Ingress")]
    [InlineData("ControlPlane")]
    public void The_logic_uses_no_package_does_no_IO_and_reads_no_clock(string project)
    {
        // An analyzer runs in the compiler, and is no part of the program.
        Assert.DoesNotContain(References(project, "PackageReference"), package => !package.EndsWith("Analyzers", StringComparison.Ordinal));
        Assert.All(
            Directory.GetFiles(Path.Combine(Source, project), "*.cs", SearchOption.AllDirectories),
            file => Assert.DoesNotMatch(@"DateTime(Offset)?\.(Utc)?Now|Stopwatch|TickCount|Console\.|\bFile\.|new Socket|LibraryImport|Thread\.Sleep", File.ReadAllText(file)));
    }

    private static IEnumerable<string> References(string project, string kind) =>
        XDocument.Load(Path.Combine(Source, project, $"{project}.csproj")).Descendants(kind).Select(reference => (string)reference.Attribute("Include")!);
}
