namespace NHubRouter.Routing.Tests;

public class SteererTests
{
    private const long Destination = 101;

    private static readonly Network Ways = Graphs.ThreeWays();
    private static readonly SteeringSettings Lab = new() { Recheck = TimeSpan.FromSeconds(2), LoadInterval = TimeSpan.FromSeconds(1.2) };

    public static TheoryData<string> LoadAwareRules => [Algorithms.Adaptive, Algorithms.Exponential, Algorithms.MinNetworkMax, Algorithms.MinPathMax];

    [Theory]
    [MemberData(nameof(LoadAwareRules))]
    public void A_flow_is_not_driven_off_by_its_own_load(string algorithm)
    {
        var steerer = Start(Lab with { Algorithm = algorithm }, View(shortestLoad: 36e6));
        steerer.SetFlow(1, Flow(36e6));
        Assert.Empty(Run(steerer, 0, 10));
    }

    [Theory]
    [InlineData(Algorithms.Adaptive)]
    [InlineData(Algorithms.Exponential)]
    [InlineData(Algorithms.MinPathMax)]
    public void Its_own_moves_count_before_any_report_shows_them(string algorithm)
    {
        var steerer = Start(Lab with { Algorithm = algorithm }, View(shortestLoad: 96e6));
        Add(steerer, 12, Flow(8e6));
        var moves = steerer.Step(TimeSpan.Zero);
        Assert.Equal([103, 104], moves.Select(move => move.Hubs.Single()).Distinct().Order());
        Assert.All(moves.CountBy(move => move.Hubs[0]), way => Assert.InRange(way.Value, 2, 4));
        Assert.Contains("100 → 102 at 240%", moves[0].Why, StringComparison.Ordinal);
    }

    [Fact]
    public void Without_flooded_demands_an_ingress_leaves_the_others_their_part_of_the_relief()
    {
        var steerer = Start(Lab, View(shortestLoad: 90e6));
        Add(steerer, 90, Flow(0.1e6));
        Assert.InRange(steerer.Step(TimeSpan.Zero).Count, 45, 75);
    }

    [Fact]
    public void An_ingress_leaves_a_way_to_the_one_that_has_no_other()
    {
        // Node 3 sends 30 Mbit/s over its one link to the destination, and has said so.
        var other = new DemandReport(new IngressProfile(), [new ExitDemand(Destination, new BitRate(30e6))]);
        var steerer = Start(Lab, View() with { Demands = new Dictionary<long, DemandReport> { [103] = other } });
        Add(steerer, 60, Flow(1e6));
        var moves = Run(steerer, 0, 3);
        Assert.InRange(moves.Count(move => move.Hubs is [104]), 28, 31);
        Assert.InRange(moves.Count(move => move.Hubs is [103]), 0, 1);
        Assert.Equal(60e6, Assert.Single(steerer.Demands!.Demands).Rate.BitsPerSecond, 1.0);
    }

    [Fact]
    public void A_surge_that_its_links_report_before_its_ingress_is_not_counted_twice()
    {
        var bystander = Start(Lab, Heard(load: 8e6, demand: 8e6, at: 0));
        Run(bystander, 0, 3);
        bystander.Update(Heard(load: 96e6, demand: 8e6, at: 3), TimeSpan.FromSeconds(3));
        Run(bystander, 3, 3.4);
        Assert.InRange(bystander.Outlook()!.MaxUtilization, 2, 2.4);

        bystander.Update(Heard(load: 96e6, demand: 96e6, at: 3), TimeSpan.FromSeconds(3.4));
        Run(bystander, 3.4, 3.8);
        Assert.InRange(bystander.Outlook()!.MaxUtilization, 0.8, 0.82);

        static SteeringView Heard(double load, double demand, double at) => View(load, at: at) with
        {
            Self = 3,
            Demands = new Dictionary<long, DemandReport> { [100] = new(new IngressProfile { Hubs = 1 }, [new ExitDemand(Destination, new BitRate(demand))]) },
        };
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_large_flow_that_a_hash_could_put_on_a_link_without_room_is_held_to_the_other_path_by_a_hub(bool areHashed)
    {
        var tied = new Network(4, [new(0, 2, 10, 40e6), new(2, 1, 10, 40e6), new(0, 3, 10, 40e6), new(3, 1, 10, 40e6)]);
        var steerer = Start(Lab with { AreFlowsHashed = areHashed }, new SteeringView(tied, [100, 101, 102, 103], 0, [2, 3], new LinkReport[4]));
        steerer.SetFlow(1, Flow(14e6) with { IsPinned = true, Hubs = [102] });
        steerer.SetFlow(2, Flow(30e6));
        Assert.Equal(areHashed ? [103] : [], Run(steerer, 0, 10).SelectMany(move => move.Hubs));
    }

    [Fact]
    public void A_postponed_solve_waits_for_its_time_but_not_past_a_new_topology()
    {
        var steerer = Start(Lab, View());
        steerer.Step(TimeSpan.Zero);
        steerer.PostponeSolves(TimeSpan.FromSeconds(5));
        Add(steerer, 12, Flow(8e6));
        Run(steerer, 0.1, 4.5);
        Assert.Equal(1, steerer.Solves);
        Assert.NotEmpty(Run(steerer, 5, 6));

        var solves = steerer.Solves;
        steerer.PostponeSolves(TimeSpan.FromSeconds(60));
        var network = new Network(4, [new(3, 2, 10, 40e6), new(2, 0, 10, 40e6), new(3, 1, 15, 40e6), new(1, 0, 15, 40e6)]);
        steerer.Update(new SteeringView(network, [101, 104, 102, 100], 3, [1, 2], new LinkReport[4]), TimeSpan.FromSeconds(7));
        steerer.Step(TimeSpan.FromSeconds(7));
        Assert.Equal(solves + 1, steerer.Solves);
    }

    [Fact]
    public void Flows_stay_on_a_comfortable_shortest_path()
    {
        var steerer = Start(Lab, View(shortestLoad: 19e6));
        Add(steerer, 19, Flow(1e6));
        Assert.Empty(Run(steerer, 0, 20));
        Assert.Empty(Assert.Single(steerer.Placement(Destination)).Hubs);
    }

    [Theory]
    [InlineData(1.4, false)]
    [InlineData(1.5, true)]
    public void No_route_is_longer_than_the_stretch_allows(double stretch, bool moves)
    {
        var steerer = Start(Lab with { MaxStretch = stretch }, View(shortestLoad: 96e6));
        Add(steerer, 12, Flow(8e6));
        Assert.Equal(moves, steerer.Step(TimeSpan.Zero).Count > 0);
    }

    [Fact]
    public void A_pinned_flow_is_load_but_never_moves()
    {
        var steerer = Start(Lab, View());
        steerer.SetFlow(1, Flow(60e6) with { IsPinned = true });
        steerer.SetFlow(2, Flow(5e6));
        Assert.Equal(2, Assert.Single(Run(steerer, 0, 5)).Flow);
    }

    [Theory]
    [InlineData(1500, true)]
    [InlineData(40, false)]
    public void Headers_count_against_a_detour(double packetBytes, bool moves)
    {
        var steerer = Start(Lab with { HeaderBytes = _ => 64 }, View());
        Add(steerer, 2, Flow(14e6) with { PacketBytes = packetBytes });
        Assert.Equal(moves, steerer.Step(TimeSpan.Zero).Count > 0);
    }

    [Fact]
    public void A_flow_whose_hub_vanishes_moves_at_once_however_nodes_are_renumbered()
    {
        var steerer = Start(Lab, View());
        steerer.SetFlow(1, Flow(30e6));
        steerer.SetFlow(2, Flow(30e6) with { Hubs = [103] });
        Assert.Empty(steerer.Step(TimeSpan.Zero));

        var network = new Network(4, [new(3, 2, 10, 40e6), new(2, 0, 10, 40e6), new(3, 1, 15, 40e6), new(1, 0, 15, 40e6)]);
        steerer.Update(new SteeringView(network, [101, 104, 102, 100], 3, [1, 2], new LinkReport[4]), TimeSpan.FromSeconds(0.1));
        var moves = Run(steerer, 0.1, 0.4);

        Assert.True(moves[0] is { Flow: 2, IsUrgent: true });
        Assert.Equal([104], moves[^1].Hubs);
    }

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(-1)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(1e300)]
    public void An_absurd_load_does_not_stop_steering(double load)
    {
        var steerer = Start(Lab, View(load));
        Add(steerer, 12, Flow(8e6));
        Assert.NotEmpty(Run(steerer, 0, 10));
        Assert.Equal(1, steerer.Placement(Destination).Sum(route => route.Weight), 1e-9);
    }

    [Fact]
    public void New_flows_are_spread_while_the_shortest_path_is_congested_and_return_afterwards()
    {
        var steerer = new Steerer(Lab);
        Assert.All(Follow(0, 90e6), peak => Assert.InRange(peak, 0.75, 2.25));
        Assert.InRange(Follow(30, 90e6).Max(), 0.75, 0.8);
        Follow(60, 10e6);
        Assert.Single(steerer.Placement(Destination));

        // Small flows that nobody tracks: the loads are whatever the placement of an interval ago made them.
        List<double> Follow(int first, double offered) => [.. Enumerable.Range(first, 30).Select(interval =>
        {
            var routes = steerer.Placement(Destination);
            double[] loads = [.. new long[] { 0, 103, 104 }.Select(hub => offered * routes.Where(route => route.Hubs.SingleOrDefault() == hub).Sum(route => route.Weight))];
            var now = Lab.LoadInterval * interval;
            steerer.Update(View() with { Reports = [.. Enumerable.Range(0, 6).Select(link => new LinkReport(new BitRate(loads[link / 2]), null, now))] }, now);
            return loads.Max() / 40e6;
        })];
    }

    [Fact]
    public void Explaining_changes_no_later_decision()
    {
        Assert.Equal(Moves(explain: false), Moves(explain: true));
        Assert.Equal("relieves 100 → 102 at 100% on shortest paths; this route peaks at 10%", Start(Lab, View(36e6)).Explain(Destination, new BitRate(4e6))!.Why);
        Assert.Null(Start(Lab, View()).Explain(999, new BitRate(1)));

        static List<string> Moves(bool explain)
        {
            var steerer = Start(Lab with { Algorithm = Algorithms.Random }, View(90e6));
            Add(steerer, 20, Flow(1e6));
            _ = explain ? steerer.Explain(Destination, new BitRate(1e6)) : null;
            return Run(steerer, 0, 1).ConvertAll(move => $"{move.Flow} {move.Hubs[0]}");
        }
    }

    [Theory]
    [InlineData(12e6)]
    [InlineData(null)]
    public void Expedited_flows_are_admitted_until_every_way_is_full(double? unreserved)
    {
        var steerer = Start(Lab, View(unreserved: unreserved));
        Add(steerer, 8, Flow(5e6) with { IsExpedited = true });

        var moves = steerer.Step(TimeSpan.Zero);

        Assert.Equal([0, 0, 103, 103, 104, 104], moves.Where(move => move.Admission == Admission.Admitted).Select(move => move.Hubs.SingleOrDefault()).Order());
        Assert.Equal([6, 7], moves.Where(move => move.Admission == Admission.Refused).Select(move => move.Flow));
    }

    [Fact]
    public void A_refused_flow_is_admitted_when_room_appears()
    {
        var steerer = Start(Lab, View(unreserved: 1e6));
        steerer.SetFlow(1, Flow(5e6) with { IsExpedited = true });
        Assert.Equal(Admission.Refused, Assert.Single(Run(steerer, 0, 5)).Admission);

        steerer.Update(View(unreserved: 6e6, at: 5), TimeSpan.FromSeconds(5));

        Assert.Equal(Admission.Admitted, Assert.Single(Run(steerer, 5, 8)).Admission);
    }

    [Fact]
    public void When_two_ingresses_take_the_same_room_only_the_newcomer_yields()
    {
        var steerer = Start(Lab, View(unreserved: 12e6));
        steerer.SetFlow(1, Flow(5e6) with { IsExpedited = true });
        Run(steerer, 0, 5);
        steerer.Update(View(unreserved: 7e6, at: 5), TimeSpan.FromSeconds(5));
        steerer.SetFlow(2, Flow(5e6) with { IsExpedited = true });
        Assert.Equal(Admission.Admitted, Assert.Single(Run(steerer, 5, 6)).Admission);

        steerer.Update(View(shortestLoad: 80e6, unreserved: 0, at: 6), TimeSpan.FromSeconds(6));

        Assert.True(Assert.Single(Run(steerer, 6, 20)) is { Flow: 2, Admission: Admission.Refused });
    }

    private static SteeredFlow Flow(double rate) => new(Destination, new BitRate(rate), []);

    private static void Add(Steerer steerer, int count, SteeredFlow flow)
    {
        for (var id = 0; id < count; id++)
        {
            steerer.SetFlow(id, flow);
        }
    }

    private static SteeringView View(double? shortestLoad = null, double? unreserved = null, double at = 0) => new(Ways, [100, 101, 102, 103, 104], 0, [2, 3, 4],
    [
        .. Enumerable.Range(0, 6).Select(link => new LinkReport(
            shortestLoad is null ? null : new BitRate(link < 2 ? shortestLoad.Value : 0), unreserved is null ? null : new BitRate(unreserved.Value), TimeSpan.FromSeconds(at))),
    ]);

    private static Steerer Start(SteeringSettings settings, SteeringView view)
    {
        var steerer = new Steerer(settings);
        steerer.Update(view, TimeSpan.Zero);
        return steerer;
    }

    private static List<Move> Run(Steerer steerer, double from, double to) =>
        [.. Enumerable.Range(0, (int)Math.Round((to - from) * 10)).SelectMany(step => steerer.Step(TimeSpan.FromSeconds(from + (step / 10.0))))];
}
