using NHubRouter.Testbeds;

namespace NHubRouter.Forwarding;

/// <summary>Puts each contestant between the rig's two links. What is returned takes it away again.</summary>
internal sealed class Contestants(Rig rig)
{
    public const string Hub = "fd00:0:0:99::1", HubV4 = "198.19.0.99";

    private readonly Nhubd node = rig.Router;

    public Action Kernel()
    {
        node.Run($"ip address add {rig.Sender.Gateway.V6} dev {rig.In} && ip address add {rig.Receiver.Gateway.V6} dev {rig.Out}");
        node.Run("sysctl -qw net.ipv6.conf.all.forwarding=1");
        return () => node.Run("sysctl -qw net.ipv6.conf.all.forwarding=0 && ip address flush scope global");
    }

    public Action BareXdp() => XdpPrograms.Redirect(node, rig.In, rig.Out).Dispose;

    /// <summary>The userspace datapath, with one rule each way that does a router's rewriting.</summary>
    public Action OpenVSwitch(string portType)
    {
        var folder = Directory.CreateDirectory($"{node.Folder}/ovs{Guid.NewGuid():N}"[..(node.Folder.Length + 10)]).FullName;
        var env = $"env OVS_RUNDIR={folder} OVS_DBDIR={folder} OVS_LOGDIR={folder}";
        node.Run($"{env} ovsdb-tool create");
        node.Start($"{env} ovsdb-server --remote=punix:{folder}/db.sock", "ovs.log");
        node.Run($"{env} ovs-vsctl --retry --no-wait init -- set Open_vSwitch . other_config:pmd-cpu-mask=2");
        var daemon = node.Start($"{env} taskset -c 1 ovs-vswitchd --pidfile", "ovs.log");
        var errors = Shell.Try($"{env} ovs-vsctl add-br br0 -- set bridge br0 datapath_type=netdev {Port(rig.In)} {Port(rig.Out)}", node.Namespace).Errors;
        if (errors.Length > 0)
        {
            Stop();
            throw new NotSupportedException($"Open vSwitch has no working {portType} ports here");
        }

        node.Run($"{env} ovs-ofctl add-flow br0 '{Rule(rig.In, rig.Out, Rig.OutMac, Rig.ReceiverMac)}' && {env} ovs-ofctl add-flow br0 '{Rule(rig.Out, rig.In, Rig.InMac, Rig.SenderMac)}'");
        return Stop;

        string Port(string name) => $"-- add-port br0 {name} -- set interface {name} type={portType}";

        static string Rule(string from, string to, string source, string destination) => $"in_port={from},ipv6,actions=dec_ttl,mod_dl_src:{source},mod_dl_dst:{destination},output:{to}";

        void Stop()
        {
            node.Run($"{env} ovs-appctl -t ovs-vswitchd exit --cleanup");
            daemon.WaitForExit();
            node.StopAll();
        }
    }

    /// <summary>As a core router or hub; with an encapsulation, as an ingress that sends every flow through a hub behind the receiver.</summary>
    public Action Ours(string io = "auto", string? encapsulation = null, bool edge = false)
    {
        const string Locator = "fd00:c51d:9::/48";
        var (from, to) = (rig.Sender.Gateway, rig.Receiver.Gateway);
        var config = node.Write("bench.yaml", $$"""
            router-id: {{node.V4}}
            loopback: ['{{node.V6}}', {{node.V4}}]
            control-socket: {{node.Socket}}
            interfaces:
              - {name: {{rig.In}}, io: {{io}}, addresses: ['{{from.V6}}', {{from.V4}}], edge: {{edge || encapsulation is not null}}, ospf: false}
              - {name: {{rig.Out}}, io: {{io}}, addresses: ['{{to.V6}}', {{to.V4}}], ospf: false}
            routes:
              - {prefix: '{{Hub}}', via: '{{rig.Receiver.Address()}}'}
              - {prefix: '{{Locator}}', via: '{{rig.Receiver.Address()}}'}
              - {prefix: {{HubV4}}, via: {{rig.Receiver.Address(true)}}}
            steering:
              encapsulation: {{encapsulation ?? "srh"}}
              foreign-hubs: [{router-id: {{HubV4}}, address: ['{{Hub}}', {{HubV4}}], encapsulations: [srh, ipip, mpls-udp, csid], label: 99, locator: '{{Locator}}'}]
              policies: [{{(encapsulation is null ? "" : $"{{match: {{protocol: udp}}, via: [{HubV4}]}}")}}]
            """);
        File.Delete($"{node.Folder}/nhubd.log");
        var process = node.Start($"taskset -c 1 {Nhubd.Program} --config {config}", "nhubd.log");
        Shell.Until(() => process.HasExited ? throw new IOException(node.Log) : node.Log.Contains("is running", StringComparison.Ordinal));
        return node.StopAll;
    }
}
