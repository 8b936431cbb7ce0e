namespace NHubRouter.Engines;

public sealed class ImageTests : IDisposable
{
    private readonly Engine engine = new();
    private readonly Nhub nhub = new();

    public void Dispose()
    {
        engine.Dispose();
        nhub.Dispose();
    }

    // With no registry the SDK's image is out of reach, so this machine's SDK runs the build stage's commands on what Docker copies.
    [Fact]
    public void The_build_stage_s_commands_make_a_working_image_from_only_the_files_that_Docker_is_sent()
    {
        var source = nhub.PathOf("src");
        var copier = nhub.Write("Dockerfile", "FROM scratch\nCOPY . /src\nCMD [\"none\"]\n");
        engine.Run($"DOCKER_BUILDKIT=0 docker build --quiet --file {copier} --tag context .");
        engine.Run($"docker cp $(docker create context):/src {source} && rm -r {source}/dist");

        var recipe = File.ReadAllLines(Path.Combine(source, "lab/Dockerfile"));
        var commands = recipe.Where(line => line.StartsWith("RUN ", StringComparison.Ordinal)).Select(line => line["RUN ".Length..]);
        using var build = System.Diagnostics.Process.Start("timeout", ["20m", "sh", "-ec", $"cd {source}; {string.Join("; ", commands)}"]);
        build.WaitForExit();
        Assert.Equal(0, build.ExitCode);

        engine.Run($"DOCKER_BUILDKIT=0 docker build --quiet --file {source}/lab/Dockerfile --target dist --tag built {source}");
        var versions = engine.Run("docker run --rm --network none built sh -ec 'nhub --version; nhubd --version; ip -V'");
        Assert.StartsWith(nhub.Run("--version"), versions, StringComparison.Ordinal);
    }
}
