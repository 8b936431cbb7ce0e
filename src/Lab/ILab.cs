using NHubRouter.Lab.Plans;
using NHubRouter.Lab.Traffic;

namespace NHubRouter.Lab;

/// <summary>A lab that is running, on this machine or in a cluster.</summary>
internal interface ILab
{
    LabPlan Plan { get; }

    /// <summary>Where this process reaches a router's API.</summary>
    string SocketOf(PlannedNode router);

    Task<IReadOnlyList<EchoResult>> PingAsync(IReadOnlyList<Echo> echoes, CancellationToken cancel);

    Task<TrafficResult> PlayAsync(TrafficJob traffic, Func<Tick, Task> onTick, CancellationToken cancel);
}
