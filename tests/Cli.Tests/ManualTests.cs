using System.CommandLine;

namespace NHubRouter.Cli.Tests;

public sealed class ManualTests
{
    [Fact]
    public async Task Every_command_has_examples_in_its_help_and_a_place_in_the_manual()
    {
        var manual = File.ReadAllText(Path.Combine(Checkout.Root, "docs/commands.md"));
        foreach (var path in Paths(Program.CreateRoot()))
        {
            Assert.Contains("Examples:\n  ", (await Commands.Run([.. path, "--help"])).Output, StringComparison.Ordinal);
            Assert.Contains($"`{string.Join(' ', path)}", manual, StringComparison.Ordinal);
        }
    }

    [Fact]
    public async Task The_root_compose_file_is_what_lab_compose_writes()
    {
        var (status, output, _) = await Commands.Run("lab", "compose", Path.Combine(Checkout.Root, "lab/abilene.yaml"), "--checkout", Checkout.Root);
        var context = $"context: \"{Path.GetRelativePath(".", Checkout.Root)}\"";
        Assert.Equal(0, status);
        Assert.Equal(File.ReadAllText(Path.Combine(Checkout.Root, "docker-compose.yml")), output.Replace(context, "context: \".\"", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Compose_refuses_routers_that_its_image_lacks()
    {
        var (status, output, error) = await Commands.Run("lab", "compose", Path.Combine(Checkout.Root, "lab/mixed.yaml"));
        Assert.Equal((2, ""), (status, output));
        Assert.Contains("'bird' does not run nhubd", error, StringComparison.Ordinal);
    }

    private static IEnumerable<string[]> Paths(Command parent) =>
        parent.Subcommands.Where(command => !command.Hidden).SelectMany(command => Paths(command).Select(rest => (string[])[command.Name, .. rest]).Prepend([command.Name]));
}
