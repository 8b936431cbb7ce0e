using System.Text.RegularExpressions;
using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

[Collection(nameof(Alone))]
public sealed partial class TutorialTests
{
    [Fact]
    public void The_tutorial_s_commands_run_and_show_what_it_says()
    {
        using var nhub = new Nhub();
        var commands = ShellBlock().Matches(File.ReadAllText(Path.Combine(Checkout.Root, "docs/tutorial.md"))).Select(block => block.Groups[1].Value);
        var script = nhub.Write("tutorial.sh", string.Concat(commands));
        var output = Shell.Run($"cd {nhub.PathOf("")} && PATH='{Path.GetDirectoryName(nhub.Program[0])}':$PATH NHUB_LABS={nhub.Labs} bash -euo pipefail {script}");
        var delivered = TotalsRow().Matches(output).Select(row => double.Parse(row.Groups[1].Value, provider: null)).ToList();
        Assert.Equal(2, delivered.Count);
        Assert.InRange(delivered[0], 45, 56);
        Assert.InRange(delivered[1], 97, 100);
        Assert.Contains("srh", output, StringComparison.Ordinal);
        Assert.Empty(nhub.Remains());
    }

    [GeneratedRegex("^```sh\n(.*?)^```", RegexOptions.Singleline | RegexOptions.Multiline)]
    private static partial Regex ShellBlock();

    [GeneratedRegex(@"^All .*? ([\d.]+)%", RegexOptions.Multiline)]
    private static partial Regex TotalsRow();
}
