using System.Diagnostics;
using NHubRouter.Lab.Namespaces;
using NHubRouter.Lab.Plans;

namespace NHubRouter.Lab.Tests;

public sealed class StoreTests : IDisposable
{
    private readonly DirectoryInfo root = Directory.CreateTempSubdirectory();

    private LabStore Store => new(root.FullName);

    public void Dispose() => root.Delete(recursive: true);

    [Fact]
    public void The_only_lab_needs_no_name_and_a_name_is_taken_once()
    {
        Assert.Throws<LabException>(() => Store.Require(null));
        Store.Claim(Named("one"));
        Assert.Equal(Named("one").ConfigOf("west").Interfaces.Select(port => port.Capacity), Store.Require(null).Plan.ConfigOf("west").Interfaces.Select(port => port.Capacity));
        Assert.Equal(Named("one").Source.Demands!.Unit, Store.Require(null).Plan.Source.Demands!.Unit);
        Assert.Contains("is running", Assert.Throws<LabException>(() => Store.Claim(Named("one"))).Message, StringComparison.Ordinal);
        Store.Claim(Named("two"));
        Assert.Contains("one, two", Assert.Throws<InputException>(() => Store.Require(null)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_process_that_got_a_dead_keeper_s_number_is_left_alone()
    {
        using var stranger = Process.Start("sleep", "60");
        try
        {
            var lab = Store.Claim(Named("old"));
            lab = lab with { State = lab.State with { HasKeeper = true, Owner = new(stranger.Id, "an earlier start") } };
            LabStore.Save(lab.Folder, lab.State);
            Assert.Empty(Store.List());
            lab.Remove();
            Assert.Empty(root.GetFileSystemInfos());
            Assert.NotNull(ProcessId.Of(stranger.Id));
        }
        finally
        {
            stranger.Kill();
        }
    }

    [Fact]
    public void A_folder_that_is_not_a_lab_is_never_removed()
    {
        var other = root.CreateSubdirectory("notes");
        File.WriteAllText(Path.Combine(other.FullName, "lab.json"), "{}");
        Assert.Empty(Store.List());
        Assert.Throws<LabException>(() => Store.Claim(Named("notes")));
        Assert.Single(other.GetFiles());
    }

    private static LabPlan Named(string name) => Plans.Shipped("three-ways.yaml") with { Name = name };
}
