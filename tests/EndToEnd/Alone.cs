// Most tests spend their time waiting for OSPF's timers, each in namespaces of its own, so more run at once than there are cores.
[assembly: CollectionBehavior(MaxParallelThreads = 3)]

namespace NHubRouter.EndToEnd;

/// <summary>The tests that measure rates, losses or times, or that need both cores. They run one by one, after the others.</summary>
[CollectionDefinition(nameof(Alone), DisableParallelization = true)]
public sealed class Alone;
