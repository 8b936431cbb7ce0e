using System.Xml.Linq;
using NHubRouter.Planning.Output;

namespace NHubRouter.Planning.Tests;

public sealed class OutputTests : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    public void Dispose() => folder.Delete(recursive: true);

    [Fact]
    public void A_write_that_fails_leaves_the_old_file_and_nothing_else()
    {
        AtomicFile.WriteText(PathOf("a"), "old");
        Assert.Throws<IOException>(() => AtomicFile.Write(PathOf("a"), stream =>
        {
            stream.WriteByte(1);
            throw new IOException();
        }));
        Assert.Equal("old", File.ReadAllText(Assert.Single(folder.GetFiles()).FullName));
    }

    [Fact]
    public void A_private_file_stays_private_and_a_link_to_it_stays_a_link()
    {
        AtomicFile.WriteText(PathOf("a"), "old");
        File.SetUnixFileMode(PathOf("a"), UnixFileMode.UserRead | UnixFileMode.UserWrite);
        AtomicFile.WriteText(File.CreateSymbolicLink(PathOf("link"), "a").FullName, "new");
        Assert.Equal(("new", UnixFileMode.UserRead | UnixFileMode.UserWrite, "a"), (File.ReadAllText(PathOf("a")), File.GetUnixFileMode(PathOf("a")), new FileInfo(PathOf("link")).LinkTarget));
    }

    [Fact]
    public async Task A_named_pipe_is_written_to_and_not_replaced()
    {
        using var maker = System.Diagnostics.Process.Start("mkfifo", [PathOf("pipe")]);
        await maker.WaitForExitAsync(TestContext.Current.CancellationToken);
        var read = Task.Run(() => File.ReadAllText(PathOf("pipe")));
        AtomicFile.WriteText(PathOf("pipe"), "through");
        Assert.Equal(0, new FileInfo(PathOf("pipe")).Length);
        Assert.Equal("through", await read);
    }

    [Fact]
    public void Text_in_a_table_stays_text()
    {
        CsvFile.Write(PathOf("a.csv"), ["a", "b", "c"], [["=1+1", "x,\"y\"", -1.5]]);
        Assert.Equal("a,b,c\n'=1+1,\"x,\"\"y\"\"\",-1.5\n", File.ReadAllText(PathOf("a.csv")));
    }

    [Fact]
    public void A_name_in_a_drawing_stays_text()
    {
        var topology = Samples.Read("nodes: [\"<script>\", \"a\\x01&b\"]\nlinks: [[\"<script>\", \"a\\x01&b\"]]");
        NetworkMap.Save(PathOf("map.svg"), "</svg>", topology, topology.ToNetwork(), [0.1, 1.2]);
        var texts = XDocument.Load(PathOf("map.svg")).Descendants().Where(element => element.Name.LocalName == "text").Select(element => element.Value.Trim());
        Assert.Superset(new HashSet<string> { "<script>", "a &b", "</svg>" }, texts.ToHashSet());
    }

    private string PathOf(string name) => Path.Combine(folder.FullName, name);
}
