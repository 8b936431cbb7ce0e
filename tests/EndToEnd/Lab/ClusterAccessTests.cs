using NHubRouter.Testbeds;

namespace NHubRouter.EndToEnd.Lab;

/// <summary>What --kubernetes does, with a script in place of kubectl and a local lab's nodes as its pods.</summary>
public sealed class ClusterAccessTests : IDisposable
{
    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void Show_and_traffic_go_through_kubectl_and_its_failures_are_passed_on()
    {
        const string Pair = "nodes: [A, B]\nlinks: [[A, B]]\ndemands: [{from: A, to: B, rate: 224kbit/s}, {from: B, to: A, rate: 112kbit/s}]";
        nhub.Run("lab", "up", nhub.Write("pair.yaml", Pair));
        nhub.Run("lab", "export", "kubernetes", "pair.yaml", "-o", ".");
        nhub.Write("kubectl", $"""
            #!/bin/sh
            [ "$2" != get ] || exec sed -n 's/^  plan: //p' pair.k8s.yaml
            pod=$(basename "$5")
            shift 7
            case $pod in
              a) exec {nhub.Program[0]} lab relay {nhub.Labs}/pair/0/api.sock ;;
              b) echo 'no pod is running' >&2; exit 1 ;;
              *) exec {nhub.Program[0]} lab exec "$pod" -- {nhub.Program[0]} "$@" ;;
            esac
            """);
        var settings = $"cd {nhub.PathOf("")} && chmod +x kubectl && TMPDIR=$PWD PATH=$PWD:$PATH NHUB_LABS={nhub.Labs}";

        Assert.Contains("Full", Ask("show neighbors A").Output, StringComparison.Ordinal);
        Assert.Contains("cannot be reached: no pod is running", Ask("show neighbors B").Errors, StringComparison.Ordinal);
        Assert.Contains("only UDP", Ask("lab traffic --protocol tcp").Errors, StringComparison.Ordinal);
        var total = System.Text.Json.Nodes.JsonNode.Parse(Ask("lab traffic --duration 2s --json").Output)!["total"]!;
        Assert.InRange((int)total["sent"]!, 1, 60);
        Assert.Equal((int)total["sent"]!, (int)total["received"]!);
        Assert.Empty(Directory.GetDirectories(nhub.PathOf(""), "nhub-relays-*"));

        (int Status, string Output, string Errors) Ask(string command) => Shell.Try($"{settings} {nhub.Program[0]} {command} --kubernetes nhub-pair");
    }
}
