using System.Globalization;
using System.Text.RegularExpressions;
using NHubRouter.Forwarding;
using NHubRouter.Testbeds;
using NHubRouter.Tests;

// Usage: [ROUNDS] [WORK-PATTERN] [CONTESTANT-PATTERN]. Prints the tables of docs/performance.md.
const string Small = "80-byte frames, thousand a second", Lossless = "Highest rate with no loss, thousand a second";
const string BareXdp = "Bare XDP";
const string Many = "100,000 flows, thousand a second", Fresh = "The first 50 ms of 1,024 new flows, thousand a second";
const string Full = "1,514-byte frames, thousand a second", Overload = "Overloaded, as a percentage of its own peak";
const string RowTcp = "One TCP stream over five routers, Mbit/s", HopCost = "Processor time for a packet and hop at light load, µs";
const int Flows = 1024, ManyFlows = 100_000;
var rounds = int.Parse(args.ElementAtOrDefault(0) ?? "9", CultureInfo.InvariantCulture);
using var rig = new Rig();
var isInterrupted = false;
Console.CancelKeyPress += (_, press) => press.Cancel = isInterrupted = true;
var contestants = new Contestants(rig);
var results = new Results();
var small = Frames(80);
var full = Frames(1514);
var toHub = new Datagram(rig.Sender.Address(), rig.Router.V6);
var viaSrh = toHub with { FirstHeader = 43, Extra = Datagram.SegmentRouting(41, 0, [rig.Router.V6]) };
var many = Frames(80, flows: ManyFlows);
var fresh = Frames(80, firstLabel: ManyFlows + 1);

(string Who, Func<Action> Start, Action<string> Run)[] turns =
[
    (Results.Kernel, contestants.Kernel, who => Everything(who, withManyFlows: true)),
    (BareXdp, contestants.BareXdp, Sizes),
    ("nhubd", () => contestants.Ours(), who => Everything(who, withManyFlows: true)),
    ("nhubd, from an edge port", () => contestants.Ours(edge: true), who => Send(who, small)),
    ("nhubd, ingress, srh", () => contestants.Ours(encapsulation: "srh"), who => FewAndMany(who, packets => packets)),
    ("nhubd, hub, srh", () => contestants.Ours(), who => FewAndMany(who, AsLegs)),
    ("nhubd, ingress, ipip", () => contestants.Ours(encapsulation: "ipip"), who => Send(who, small)),
    ("nhubd, ingress, csid", () => contestants.Ours(encapsulation: "csid"), who => Send(who, small)),
    ("nhubd, ingress, mpls-udp", () => contestants.Ours(encapsulation: "mpls-udp"), who => Send(who, small)),
    ("nhubd, io: packet", () => contestants.Ours("packet"), who => Everything(who, withManyFlows: false, withOverload: true)),
    ("nhubd, io: xdp", () => contestants.Ours("xdp"), who => Everything(who, withManyFlows: true, withOverload: true)),
    ("nhubd, io: xdp, ingress, srh", () => contestants.Ours("xdp", "srh"), who => FewAndMany(who, packets => packets)),
    ("nhubd, io: xdp, hub, srh", () => contestants.Ours("xdp"), who => FewAndMany(who, AsLegs)),
    ("nhubd, io: xdp, ingress, mpls-udp", () => contestants.Ours("xdp", "mpls-udp"), Overloaded),
    ("Open vSwitch, af_packet", () => contestants.OpenVSwitch("system"), Sizes),
    ("Open vSwitch, afxdp", () => contestants.OpenVSwitch("afxdp"), Sizes),
];
(string Who, string Kind)[] makes = [("nhubd", "nhubd"), ("BIRD", "bird"), ("FRR", "frr")];
(string Work, Func<string, double> Run)[] failures =
[
    ("Outage after a silent failure, ms", Failover.SilentLink),
    ("Outage after a router is killed, ms", Failover.DeadRouter),
    ("Outage after loss of carrier, ms", kind => Failover.LostCarrier(kind, prefixes: 0)),
    ("Outage after loss of carrier with 10,000 prefixes, ms", kind => Failover.LostCarrier(kind, prefixes: 10_000)),
    ("Outage after loss of carrier with 100,000 prefixes, ms", kind => Failover.LostCarrier(kind, prefixes: 100_000)),
];

// Their routers idle between their turns.
var wantsRows = IsWanted(RowTcp, 1) || IsWanted(HopCost, 1);
using var linuxRow = wantsRows ? new Row("linux").Start() : null;
using var ownRow = wantsRows ? new Row("nhubd").Start(wrapper: "taskset -c 1") : null;
using var shapedRow = wantsRows ? new Row("nhubd", rate: 100).Start(wrapper: "taskset -c 1") : null;
(string Who, Row Row)[] rows = wantsRows
    ? [(Results.Kernel, linuxRow!), ("nhubd, through a hub", ownRow!), ("The same, shaped to 100 Mbit/s", shapedRow!)]
    : [];

for (var round = 1; round <= rounds; round++)
{
    Console.Error.WriteLine($"round {round} of {rounds}");
    foreach (var (who, start, run) in turns.Where(turn => !isInterrupted && IsWanted(turn.Who, 2)))
    {
        try
        {
            var stop = start();
            Shell.Until(() => who == BareXdp || rig.Sender.Pings(rig.Receiver.Address()));
            run(who);
            stop();
        }
        catch (NotSupportedException missing)
        {
            results.Notes.Add($"{missing.Message}.");
        }
    }

    foreach (var (who, row) in rows.Where(_ => !isInterrupted))
    {
        if (row.R[0].Ports[0].Options.Rate is null)
        {
            Measure(RowTcp, who, () => FiveRouters.Tcp(row) / 1e6);
        }

        Measure(HopCost, who, () => FiveRouters.CostOfHop(row));
    }

    foreach (var (who, kind) in makes.Where(make => !isInterrupted && IsWanted(make.Who, 2)))
    {
        foreach (var (work, run) in failures)
        {
            try
            {
                Measure(work, who, () => run(kind));
            }
            catch (TimeoutException)
            {
                results.Notes.Add($"{work}: {who} did not converge in time in some round.");
            }
        }
    }
}

if (!isInterrupted && IsWanted("At rest", 1))
{
    results.Notes.AddRange(RestingCosts.Measure());
}

Console.Write(results.ToMarkdown());
return isInterrupted ? 1 : 0;

bool IsWanted(string name, int argument) => Regex.IsMatch(name, args.ElementAtOrDefault(argument) ?? "");

List<byte[]> Frames(int size, int flows = Flows, int firstLabel = 1)
{
    var first = new Datagram(rig.Sender.Address(), rig.Receiver.Address()) { Payload = new byte[size - 62] };
    return [.. Enumerable.Range(0, flows).Select(i => (first with { SourcePort = 10_000 + (i % Flows), Label = firstLabel + i }).ToBytes())];
}

List<byte[]> AsLegs(List<byte[]> packets) =>
    [.. packets.Select((inner, i) => (viaSrh with { Label = i + 1, Protocol = 41, Payload = inner }).ToBytes())];

void Send(string who, List<byte[]> packets, string work = Small, double seconds = 0.5, double warmUp = 0.05)
{
    if (IsWanted(work, 1))
    {
        results.Add(work, who, rig.Blast(packets, seconds, warmUp: warmUp));
    }
}

void FewAndMany(string who, Func<List<byte[]>, List<byte[]>> wrap)
{
    Send(who, wrap(fresh), Fresh, seconds: 0.05, warmUp: 0);
    Send(who, wrap(small));
    Send(who, wrap(many), Many, warmUp: 2);
}

void Measure(string work, string who, Func<double> measure)
{
    if (IsWanted(work, 1))
    {
        results.Add(work, who, measure());
    }
}

void Sizes(string who)
{
    Send(who, small);
    Send(who, full, Full);
}

void Overloaded(string who)
{
    Send(who, small);
    MeasureOverload(who);
}

void MeasureOverload(string who) =>
    Measure(Overload, who, () => 100_000 * results.Latest(Small, who) / rig.PeakRate(small, 1000 * results.Latest(Small, who)));

void Everything(string who, bool withManyFlows, bool withOverload = false)
{
    if (withManyFlows)
    {
        FewAndMany(who, packets => packets);
    }
    else
    {
        Send(who, small);
    }

    if (withOverload)
    {
        MeasureOverload(who);
    }

    Send(who, full, Full);
    Measure(Lossless, who, () => rig.LosslessRate(small, 1100 * results.Latest(Small, who)) / 1000);
    Measure("Round trip at a tenth of Linux's rate, µs", who, () => rig.Delay(small, 100 * results.Latest(Small, Results.Kernel)));
    Measure("TCP with offloads off, Mbit/s", who, () => rig.Tcp(offloads: false) / 1e6);
    Measure("TCP with offloads on, Mbit/s", who, () => rig.Tcp(offloads: true) / 1e6);
}
