using System.Net;
using System.Net.Sockets;
using NHubRouter.Lab.Plans;
using NHubRouter.Wire;

namespace NHubRouter.Lab.Traffic;

/// <summary>Sends ICMP echo requests from many hosts at once, and asks again where there was no answer.</summary>
internal sealed class Pinger(HostSockets hosts, IReadOnlyList<Echo> echoes, double longestDelay)
{
    public const int Tries = 3;

    private const double Patience = 1;

    // Paced, so that the pings fill neither a slow link nor a router's allowance for neighbor discovery.
    private const int BurstEachMillisecond = 4;

    private readonly Dictionary<(int Host, bool V4), Socket> sockets = [];
    private readonly EchoResult[] results = [.. echoes.Select(_ => new EchoResult(0, null))];
    private readonly int token = Random.Shared.Next();

    public EchoResult[] Run(CancellationToken cancel)
    {
        for (var round = 0; round < Tries; round++)
        {
            var open = Enumerable.Range(0, echoes.Count).Where(echo => results[echo].RoundTrip is null).ToArray();
            new Random(round).Shuffle(open);
            foreach (var burst in open.Chunk(BurstEachMillisecond))
            {
                Array.ForEach(burst, Send);
                Pause(cancel);
            }

            var deadline = HostSockets.Now + Patience + (2 * longestDelay);
            while (HostSockets.Now < deadline && Array.Exists(open, echo => results[echo].RoundTrip is null))
            {
                Pause(cancel);
            }
        }

        return results;
    }

    private void Send(int echo)
    {
        var address = IPAddress.Parse(echoes[echo].Address);
        var v4 = Addressing.IsV4(echoes[echo].Address);
        if (!sockets.TryGetValue((echoes[echo].Source, v4), out var socket))
        {
            var protocol = v4 ? ProtocolType.Icmp : ProtocolType.IcmpV6;
            socket = hosts.OpenReceiver(echoes[echo].Source, address.AddressFamily, SocketType.Raw, protocol);
            sockets[(echoes[echo].Source, v4)] = socket;
        }

        Span<byte> request = stackalloc byte[Icmp.HeaderSize + Probe.Size];
        request[0] = Icmp.EchoRequest(v4);
        new Probe(token, echo, 0, HostSockets.Now).Write(request[Icmp.HeaderSize..]);

        // For IPv6 the kernel fills the checksum in.
        request.SetU16(2, v4 ? Checksum.Finish(Checksum.Sum(request)) : 0);
        HostSockets.Send(socket, request, new IPEndPoint(address, 0).Serialize());
        results[echo] = new(results[echo].Tries + 1, null);
    }

    private void Pause(CancellationToken cancel)
    {
        cancel.ThrowIfCancellationRequested();
        Thread.Sleep(1);
        Span<byte> buffer = stackalloc byte[256];
        foreach (var ((_, v4), socket) in sockets)
        {
            while (HostSockets.Receive(socket, buffer) is > 0 and var length)
            {
                var message = buffer[(v4 ? (buffer[0] & 15) * 4 : 0)..length];
                var isReply = message.Length == Icmp.HeaderSize + Probe.Size && message[0] == Icmp.EchoReply(v4);
                if (isReply && Probe.Read(message[Icmp.HeaderSize..], token, echoes.Count) is { } probe)
                {
                    results[probe.Flow] = results[probe.Flow] with { RoundTrip = HostSockets.ArrivalTime(socket) - probe.SentAt };
                }
            }
        }
    }
}
