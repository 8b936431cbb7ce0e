namespace NHubRouter.Engines;

/// <summary>A star of routers whose names mean something to shells, templates, YAML or an engine.</summary>
internal static class OddNames
{
    public static string[] All { get; } = ["<script>", "${HOME} $(POD_IP) 'x\"", "{{ .x }}", "no", "1", "host"];

    public static string Lab =>
        $"hosts: none\nnodes: {ListOf(All)}\nlinks: [{string.Join(", ", All.Skip(1).Select(name => ListOf(All[0], name)))}]";

    private static string ListOf(params string[] names) => System.Text.Json.JsonSerializer.Serialize(names);
}
