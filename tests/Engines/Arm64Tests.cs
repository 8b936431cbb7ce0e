namespace NHubRouter.Engines;

/// <summary>The packages of <c>make package-arm64</c>, under qemu-user.</summary>
public sealed class Arm64Tests : IDisposable
{
    private const string Emulator = "qemu-aarch64 -L /usr/aarch64-linux-gnu";

    private readonly Nhub nhub = new();

    public void Dispose() => nhub.Dispose();

    [Fact]
    public void The_router_s_package_checks_a_configuration_and_looks_into_a_running_router()
    {
        var usr = Unpack("nhubd");
        Shell.Run($"{Emulator} {usr}/sbin/nhubd --check --config {usr}/share/nhubrouter/nhubd.yaml");
        nhub.Run("lab", "up", Nhub.Shipped("three-ways.yaml"));
        var neighbors = Shell.Run($"{Emulator} {usr}/sbin/nhubd show neighbors --socket {nhub.Labs}/three-ways/0/api.sock");
        Assert.Contains("Full", neighbors, StringComparison.Ordinal);
    }

    [Fact]
    public void The_planner_finds_Abilene_s_bound()
    {
        var usr = Unpack("nhubrouter");
        var plan = JsonNode.Parse(Shell.Run($"{Emulator} {usr}/lib/nhubrouter/nhub plan {Nhub.Shipped("abilene.yaml")} --bound exact --json"))!;
        Assert.Equal(0.75, (double)plan["lowerBound"]!, 1e-4);
    }

    private string Unpack(string package)
    {
        Shell.Run($"dpkg-deb --extract {Checkout.Root}/dist/arm64/packages/{package}_*_arm64.deb {nhub.PathOf(package)}");
        return nhub.PathOf($"{package}/usr");
    }
}
