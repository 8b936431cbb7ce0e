namespace NHubRouter.Fuzz;

/// <summary>Something to fuzz. Any exception that <paramref name="Run"/> lets out is a finding.</summary>
internal sealed record Target(Func<IEnumerable<byte[]>> Seeds, Action<byte[]> Run)
{
    public static Target Named(string name) => name switch
    {
        "frames" => new(Frames.Seeds, Ring.Lasting(Frames.Run)),
        "ospf" => new(OspfPackets.Seeds, Ring.Lasting(OspfPackets.Run)),
        "bfd" => new(BfdPackets.Seeds, Ring.Lasting(BfdPackets.Run)),
        "configuration" => new(Files.Configurations, Files.Refusing(Files.ReadConfiguration)),
        "topology" => new(Files.Topologies, Files.Refusing(Files.ReadTopology)),
        "demands" => new(Files.Demands, Files.Refusing(Files.ReadDemands)),
        "capture" => new(Captures.Seeds, Captures.Run),
        _ => throw new ArgumentException($"there is no target '{name}'", nameof(name)),
    };
}
