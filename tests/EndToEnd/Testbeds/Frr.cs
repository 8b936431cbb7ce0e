namespace NHubRouter.Testbeds;

/// <summary>FRR on Linux, with ospfd and ospf6d. Its key is for MD5, the only kind that ospfd 8.4 has.</summary>
internal sealed class Frr(Testbed bed) : KernelRouter(bed)
{
    /// <summary>Lines for zebra, such as link parameters.</summary>
    public string Zebra { get; set; } = "";

    /// <summary>Lines for ospfd's router section, such as those of segment routing.</summary>
    public string Ospf { get; set; } = "";

    public override void Start()
    {
        base.Start();
        Shell.Run($"chown frr {Folder}");
        Launch("zebra", Zebra);
        Shell.Until(() => File.Exists($"{Folder}/zserv"));
        if (BfdInterval is { } interval)
        {
            var profile = $"bfd\n profile test\n  transmit-interval {interval}\n  receive-interval {interval}\n";
            Launch("bfdd", profile, $"--bfdctl {Folder}/bfdd.sock");
            Shell.Until(() => File.Exists($"{Folder}/bfdd.vty"));
        }

        var key = Secret is null ? "" : $" ip ospf authentication message-digest\n ip ospf message-digest-key 1 md5 {Secret}\n";
        Launch("ospfd", $"{Interfaces("ip ospf", key)}router ospf\n ospf router-id {V4}\n capability opaque\n mpls-te on\n mpls-te router-address {V4}\n{Ospf}{Area1(v4: true)}");
        Launch("ospf6d", $"{Interfaces("ipv6 ospf6", "")}router ospf6\n ospf6 router-id {V4}\n{Area1(v4: false)}");
    }

    public string Ask(string command) => Shell.Try($"vtysh --vty_socket {Folder} -c '{command}'").Output;

    public int FullNeighbors() => Ask("show ip ospf neighbor").AsSpan().Count("Full/") + Ask("show ipv6 ospf6 neighbor").AsSpan().Count("Full/");

    // Of an NSSA's border routers, only ospfd gives a default route unasked.
    private string Area1(bool v4) => KindOfArea1 switch
    {
        null => "",
        "nssa" when !v4 => " area 1 nssa default-information-originate\n",
        _ => $" area 1 {KindOfArea1}\n",
    };

    private string Interfaces(string ospf, string key) => $"interface lo\n {ospf} area 0\n" + string.Concat(Ports.Select(port =>
        $"interface {port.Name}\n {ospf} area {port.Options.Area}\n {ospf} cost {port.Options.Cost}\n" + (port.IsEdge ? $" {ospf} passive\n" :
        $" {ospf} network {(port.Options.Broadcast ? "broadcast" : "point-to-point")}\n {ospf} priority {Priority}\n {ospf} hello-interval 1\n {ospf} dead-interval 4\n{key}{Bfd(ospf)}")));

    private string Bfd(string ospf) => BfdInterval is null ? "" : $" {ospf} bfd\n {ospf} bfd profile test\n";

    private void Launch(string daemon, string config, string options = "") =>
        Start($"/usr/lib/frr/{daemon} -f {Write($"{daemon}.conf", config)} -i {Folder}/{daemon}.pid -z {Folder}/zserv --vty_socket {Folder} -P 0 --log stdout {options}", $"{daemon}.log");
}
