using System.Net.Sockets;
using NHubRouter.Planning.Experiments;

namespace NHubRouter.Lab.Traffic;

/// <summary>
/// Plays each flow of a job as short TCP transfers, on one thread: Poisson arrivals, with the sizes of <see cref="TransferSizes.Web"/>.
/// A transfer takes from its first handshake packet until the receiver has read its last byte.
/// </summary>
internal sealed class TransferPlayer(TrafficJob job, HostSockets hosts)
{
    // In seconds, after the last transfer has started.
    private const double LongestEnd = 10;

    // Past this, new transfers are not started, and count as unfinished.
    private const int MostOpenTransfers = 4000;

    private const int WaitMicroseconds = 1000;

    private readonly TransferTally tally = new(job);
    private readonly Dictionary<int, Transfer> open = [];
    private readonly Dictionary<Socket, Transfer> senders = [];
    private readonly Dictionary<Socket, Transfer?> receivers = [];
    private readonly HashSet<Socket> listeners = [];
    private readonly byte[] buffer = new byte[1 << 16];
    private double start;

    private double Now => HostSockets.Now - start;

    public TrafficResult Run(Action<Tick> report, CancellationToken cancel)
    {
        Listen();
        var seconds = job.WarmUp + job.Duration;
        var arrivals = new TransferArrivals(job);
        var second = 0;
        start = HostSockets.Now;
        while (second <= seconds || (open.Count > 0 && Now < seconds + LongestEnd))
        {
            cancel.ThrowIfCancellationRequested();
            while (arrivals.TakeBefore(Math.Min(Now, seconds)) is { } transfer)
            {
                Begin(transfer);
            }

            Serve();
            for (; second <= Math.Min(Now, seconds); second++)
            {
                report(tally.TakeTick(second));
            }
        }

        foreach (var transfer in open.Values)
        {
            tally.CountEnd(transfer, Now);
        }

        return tally.Result;
    }

    private void Listen()
    {
        foreach (var (host, family) in job.Receivers())
        {
            var listener = hosts.Open(host, family, SocketType.Stream, ProtocolType.Tcp);
            listener.Bind(HostSockets.Any(family, job.Port));
            listener.Listen();
            listeners.Add(listener);
        }
    }

    private void Begin(Transfer transfer)
    {
        transfer.StartedAt = Now;
        tally.CountStart(transfer);
        if (open.Count >= MostOpenTransfers)
        {
            tally.CountRefusal(transfer);
            return;
        }

        var flow = job.Flows[transfer.Flow] with { Dscp = transfer.Dscp };
        transfer.Sender = flow.OpenSender(hosts, SocketType.Stream, ProtocolType.Tcp);
        tally.Result.LacksCubic |= !transfer.Sender.TryUseCubic();
        transfer.Sender.StartConnecting(flow.Target(job));
        open[transfer.Id] = transfer;
        senders[transfer.Sender] = transfer;
    }

    private void Serve()
    {
        List<Socket> readable = [.. listeners, .. receivers.Keys];
        List<Socket> writable = [.. senders.Keys];
        Socket.Select(readable, writable, null, WaitMicroseconds);
        writable.ForEach(Write);
        foreach (var socket in readable)
        {
            if (listeners.Contains(socket))
            {
                receivers[hosts.Own(socket.Accept())] = null;
            }
            else
            {
                Read(socket);
            }
        }
    }

    // A transfer begins with its number.
    private void Write(Socket socket)
    {
        var transfer = senders[socket];
        BitConverter.TryWriteBytes(buffer, transfer.Id);
        var sent = HostSockets.Send(socket, buffer.AsSpan(0, Math.Min(buffer.Length, transfer.Bytes - transfer.SentBytes)));
        transfer.SentBytes += Math.Max(sent, 0);

        // A socket that is ready and yet takes nothing has lost its connection.
        if (sent <= 0 || transfer.SentBytes == transfer.Bytes)
        {
            senders.Remove(socket);
        }
    }

    private void Read(Socket socket)
    {
        var length = HostSockets.Receive(socket, buffer);
        var transfer = receivers[socket] ?? (length >= sizeof(int) ? open.GetValueOrDefault(BitConverter.ToInt32(buffer)) : null);
        if (transfer is not null && length > 0)
        {
            receivers[socket] = transfer;
            transfer.ReceivedBytes += length;
            tally.CountArrival(transfer, length);
            if (transfer.ReceivedBytes < transfer.Bytes)
            {
                return;
            }

            End(transfer);
        }

        receivers.Remove(socket);
        hosts.Close(socket);
    }

    private void End(Transfer transfer)
    {
        tally.CountEnd(transfer, Now);
        open.Remove(transfer.Id);
        hosts.Close(transfer.Sender!);
    }
}
