using NHubRouter.Ingress;
using NHubRouter.Management.Configuration;

namespace NHubRouter.Daemon.Core;

/// <summary>Says a configuration in the terms of the ingress.</summary>
internal static class Translate
{
    public static IngressSettings ToIngress(RouterConfig config, int seed) => new()
    {
        Rule = new()
        {
            Algorithm = config.Steering.Algorithm,
            Hubs = config.Steering.Hubs,
            MaxStretch = config.Steering.MaxStretch,
            MaxAddedDelay = config.Steering.MaxAddedDelay,
            IsPreview = config.Steering.Preview,
            ComfortableLoad = config.Steering.ComfortableLoad,
            Recheck = config.Steering.Recheck,
            LoadInterval = config.Ospf.LoadInterval,
            ExpeditedShare = config.Expedited.Share,
            AreFlowsHashed = true,
            Seed = seed,
        },
        Encapsulation = config.Steering.Encapsulation,
        Policies = [.. config.Steering.Policies.Select(ToPolicy)],
        DropsRefused = config.Expedited.Excess == ExcessAction.Drop,
        FlowTimeout = config.Steering.FlowTimeout,
    };

    private static Policy ToPolicy(PolicyConfig policy) => new(
        new()
        {
            Source = policy.Source?.ToWire(),
            Destination = policy.Destination?.ToWire(),
            Dscp = policy.Dscp,
            Label = (uint?)policy.FlowLabel,
            Protocol = (byte?)policy.Protocol,
            Port = (ushort?)policy.Port,
        },
        policy.Via);
}
