using System.Globalization;
using System.Text.RegularExpressions;
using NHubRouter.Forwarding;
using NHubRouter.Testbeds;
using NHubRouter.Tests;

// Usage: [ROUNDS] [WORK-PATTERN] [CONTESTANT-PATTERN]. Prints the tables of docs/performance.md.
const string Small = "80-byte frames, thousand a second", Lossless = "Highest rate with no loss, thousand a second";
const string Outage = "Outage after a silent failure, ms", BareXdp = "Bare XDP";
const int Flows = 1024;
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
List<byte[]> legs = [.. small.Select((inner, i) => (viaSrh with { Label = i + 1, Protocol = 41, Payload = inner }).ToBytes())];

(string Who, Func<Action> Start, Action<string> Run)[] turns =
[
    (Results.Kernel, contestants.Kernel, Everything),
    (BareXdp, contestants.BareXdp, Sizes),
    ("nhubd, default", () => contestants.Ours(), Everything),
    ("nhubd, default, from an edge port", () => contestants.Ours(edge: true), who => Send(who, small)),
    ("nhubd, AF_PACKET", () => contestants.Ours("packet"), Everything),
    ("nhubd, AF_XDP", () => contestants.Ours("xdp"), Everything),
    ("nhubd, ingress, srh", () => contestants.Ours(encapsulation: "srh"), who => Send(who, small)),
    ("nhubd, ingress, ipip", () => contestants.Ours(encapsulation: "ipip"), who => Send(who, small)),
    ("nhubd, ingress, mpls-udp", () => contestants.Ours(encapsulation: "mpls-udp"), who => Send(who, small)),
    ("nhubd, ingress, lsrr (IPv4)", () => contestants.Ours(encapsulation: "lsrr"), who => Send(who, Frames(80, v4: true))),
    ("nhubd, hub, srh", () => contestants.Ours(), who => Send(who, legs)),
    ("Open vSwitch, af_packet", () => contestants.OpenVSwitch("system"), Sizes),
    ("Open vSwitch, afxdp", () => contestants.OpenVSwitch("afxdp"), Sizes),
];
(string Who, string Kind)[] makes = [("nhubd with BFD", "nhubd"), ("BIRD with BFD", "bird"), ("FRR with BFD", "frr")];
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

    foreach (var (who, kind) in makes.Where(make => !isInterrupted && IsWanted(make.Who, 2)))
    {
        Measure(Outage, who, () => Failover.MeasureOutage(kind));
    }
}

if (!isInterrupted && IsWanted("At rest", 1))
{
    results.Notes.AddRange(RestingCosts.Measure());
}

Console.Write(results.ToMarkdown());
return isInterrupted ? 1 : 0;

bool IsWanted(string name, int argument) => Regex.IsMatch(name, args.ElementAtOrDefault(argument) ?? "");

List<byte[]> Frames(int size, bool v4 = false) => [.. Enumerable.Range(0, Flows).Select(i =>
    new Datagram(rig.Sender.Address(v4), rig.Receiver.Address(v4)) { SourcePort = 10_000 + i, Label = i + 1, Payload = new byte[size - (v4 ? 42 : 62)] }.ToBytes())];

void Send(string who, List<byte[]> packets, string work = Small)
{
    if (IsWanted(work, 1))
    {
        results.Add(work, who, rig.Blast(packets, 0.5));
    }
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
    Send(who, full, "1,514-byte frames, thousand a second");
}

void Everything(string who)
{
    Sizes(who);
    Measure(Lossless, who, () => rig.LosslessRate(small, 1100 * results.Latest(Small, who)) / 1000);
    Measure("Round trip at a tenth of Linux's rate, µs", who, () => rig.Delay(small, 100 * results.Latest(Small, Results.Kernel)));
    Measure("TCP with offloads off, Mbit/s", who, () => rig.Tcp(offloads: false) / 1e6);
    Measure("TCP with offloads on, Mbit/s", who, () => rig.Tcp(offloads: true) / 1e6);
}
