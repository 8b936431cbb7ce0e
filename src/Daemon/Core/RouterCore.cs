using System.Collections.Concurrent;
using NHubRouter.ControlPlane;
using NHubRouter.ControlPlane.Bfd;
using NHubRouter.ControlPlane.Topology;
using NHubRouter.Forwarder;
using NHubRouter.Ingress;
using NHubRouter.Management;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Core;

/// <summary>
/// A whole router but for its sockets, threads and clock, so that tests can run a network of them on virtual time. Its
/// parts may each run on a thread of their own: the workers, the control plane, BFD and steering.
/// </summary>
internal sealed class RouterCore
{
    private const int MostPendingMtus = 256;

    private readonly ViewBuilder views = new();
    private readonly ConcurrentQueue<(IpAddress Hub, int Mtu)> learnedMtus = new();
    private readonly int seed;
    private RouterConfig steeredBy;

    /// <param name="config">The first configuration.</param>
    /// <param name="workers">How many threads forward.</param>
    /// <param name="random">The source of hash keys and of every lot that is drawn.</param>
    /// <param name="unixTime">Seconds of wall-clock time at the start, from which authentication counts.</param>
    /// <param name="log">Takes the lines for the log.</param>
    public RouterCore(RouterConfig config, int workers, Random random, uint unixTime, Action<ControlEvent> log)
    {
        var plan = new SteeringPlan();
        (State, seed, steeredBy) = (new(random), random.Next(), config);
        Pipelines = [.. Enumerable.Range(0, workers).Select(worker => new Pipeline(State, worker))];
        Classifiers = [.. Pipelines.Select(pipeline => new Classifier(pipeline, plan, config.Steering.MaxFlows))];
        Steering = new(plan, Classifiers, Translate.ToIngress(config, seed));
        var controlRandom = new Random(random.Next());
        Bfd = new(State, Pipelines, new Random(random.Next()));
        Control = new(config, State, Pipelines, Bfd, controlRandom, unixTime, log);
        Control.Stack.TunnelMtuLearned = (hub, mtu) =>
        {
            if (learnedMtus.Count < MostPendingMtus)
            {
                learnedMtus.Enqueue((hub, mtu));
            }
        };
    }

    public ForwardingState State { get; }

    public IReadOnlyList<Pipeline> Pipelines { get; }

    public IReadOnlyList<Classifier> Classifiers { get; }

    /// <summary>To be used under <see cref="ControlLock"/>.</summary>
    public RouterControl Control { get; }

    public Lock ControlLock { get; } = new();

    /// <summary>Its sessions are to be used under <see cref="BfdLock"/>.</summary>
    public BfdProtocol Bfd { get; }

    public Lock BfdLock { get; } = new();

    /// <summary>To be used under <see cref="SteeringLock"/>.</summary>
    public FlowSteering Steering { get; }

    public Lock SteeringLock { get; } = new();

    /// <summary>The view that steering last worked on, and the snapshot that it was made from.</summary>
    public (DomainView View, DomainSnapshot Snapshot)? Steered { get; private set; }

    public TimeSpan PollControl(TimeSpan now)
    {
        lock (ControlLock)
        {
            return Control.Poll(now);
        }
    }

    public TimeSpan PollBfd(TimeSpan now)
    {
        lock (BfdLock)
        {
            return Bfd.Poll(now);
        }
    }

    public TimeSpan PollSteering(TimeSpan now)
    {
        lock (SteeringLock)
        {
            var snapshot = Control.Snapshot;
            if (!ReferenceEquals(snapshot.Config, steeredBy))
            {
                Steering.Configure(Translate.ToIngress(steeredBy = snapshot.Config, seed), now);
            }

            while (learnedMtus.TryDequeue(out var learned))
            {
                Steering.LearnMtu(learned.Hub, learned.Mtu, now);
            }

            Steered = (views.Build(snapshot), snapshot);
            Steering.Update(Steered.Value.View, now);
            return Steering.Poll(now);
        }
    }

    /// <summary>A counter's sum over all threads.</summary>
    public long Count(Counter counter) =>
        Pipelines.Sum(pipeline => pipeline.Counters[counter]) + Control.Stack.Counters[counter] + Bfd.Counters[counter];
}
