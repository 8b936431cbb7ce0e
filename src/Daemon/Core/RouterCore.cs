using System.Collections.Concurrent;
using System.Diagnostics;
using NHubRouter.ControlPlane;
using NHubRouter.ControlPlane.Bfd;
using NHubRouter.Forwarder;
using NHubRouter.Ingress;
using NHubRouter.Management.Configuration;
using NHubRouter.Routing;
using NHubRouter.Wire;

namespace NHubRouter.Daemon.Core;

/// <summary>
/// A whole router but for its sockets, threads and clock, so that tests can run a network of them on virtual time. Its
/// parts may each run on a thread of their own: the workers, the control plane, BFD and steering.
/// </summary>
internal sealed class RouterCore
{
    private const int MostPendingMtus = 256;

    private readonly ConcurrentQueue<(IpAddress Hub, int Mtu)> learnedMtus = new();
    private readonly ConcurrentQueue<(bool V4, DemandReport? Report)> demandsToFlood = new();
    private readonly Dictionary<bool, DemandReport?> lastDemands = new() { [false] = null, [true] = null };
    private readonly int seed;
    private RouterConfig steeredBy;

    /// <param name="config">The first configuration.</param>
    /// <param name="workers">How many threads forward.</param>
    /// <param name="random">The source of hash keys and of every other random choice.</param>
    /// <param name="unixTime">Seconds of wall-clock time at the start, from which authentication counts.</param>
    /// <param name="log">Takes the lines for the log.</param>
    public RouterCore(RouterConfig config, int workers, Random random, uint unixTime, Action<ControlEvent> log)
    {
        var plan = new SteeringPlan();
        State = new ForwardingState(random);
        seed = random.Next();
        steeredBy = config;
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

    /// <summary>To be read under <see cref="SteeringLock"/>.</summary>
    public SolveTimes SolveTimes { get; private set; }

    /// <summary>Whether steering has left something for <see cref="PollControl"/>.</summary>
    public bool HasDemandsToFlood => !demandsToFlood.IsEmpty;

    public TimeSpan PollControl(TimeSpan now)
    {
        lock (ControlLock)
        {
            while (demandsToFlood.TryDequeue(out var demands))
            {
                Control.SetDemands(demands.V4, demands.Report, now);
            }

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
                steeredBy = snapshot.Config;
                Steering.Configure(Translate.ToIngress(steeredBy, seed), now);
            }

            while (learnedMtus.TryDequeue(out var learned))
            {
                Steering.LearnMtu(learned.Hub, learned.Mtu, now);
            }

            Steering.Update(snapshot, now);
            var deadline = StepSteering(now);
            PassOnDemands(v4: false);
            PassOnDemands(v4: true);
            return deadline;
        }
    }

    public void PostponeSolves(TimeSpan until)
    {
        lock (SteeringLock)
        {
            Steering.PostponeSolves(until);
        }
    }

    /// <summary>A counter's sum over all threads.</summary>
    public long Count(Counter counter) =>
        Pipelines.Sum(pipeline => pipeline.Counters[counter]) + Control.Stack.Counters[counter] + Bfd.Counters[counter];

    private TimeSpan StepSteering(TimeSpan now)
    {
        var solvesBefore = Steering.Solves;
        var started = Stopwatch.GetTimestamp();
        var deadline = Steering.Poll(now);
        if (Steering.Solves > solvesBefore)
        {
            var time = Stopwatch.GetElapsedTime(started);
            SolveTimes = new SolveTimes(SolveTimes.Count + 1, SolveTimes.Total + time, time);
        }

        return deadline;
    }

    private void PassOnDemands(bool v4)
    {
        var report = Steering.DemandsOf(v4);
        if (!ReferenceEquals(report, lastDemands[v4]))
        {
            lastDemands[v4] = report;
            demandsToFlood.Enqueue((v4, report));
        }
    }
}

/// <summary>The steps of steering that have solved, and the real time that they took.</summary>
internal readonly record struct SolveTimes(long Count, TimeSpan Total, TimeSpan Latest);
