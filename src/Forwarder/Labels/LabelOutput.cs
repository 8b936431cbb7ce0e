using NHubRouter.Forwarder.Offloads;
using NHubRouter.Forwarder.Queues;
using NHubRouter.Forwarder.Stages;
using NHubRouter.Wire;

namespace NHubRouter.Forwarder.Labels;

/// <summary>Puts a packet's labels back on and gives it to a port, minding the MTU that they leave (RFC 3032, section 3).</summary>
internal sealed class LabelOutput(WorkerContext context, IcmpErrors errors)
{
    private const byte ExpeditedClass = TrafficClass.ExpeditedDscp >> 3;

    private readonly PacketCutter cutter = new(context.Counters);

    /// <summary>Whether the labels leave an IPv6 packet too little room, and less than its sender could be told to use.</summary>
    public static bool CanNeverFit(in Packet packet, in LabelStack stack, Output output)
    {
        var room = output.Settings.Mtu - stack.Size;
        return room < IpHeader.V6MinimumMtu && stack.CarriesIp && !packet.Ip.IsV4 && packet.WireLength > room;
    }

    public void Send(ref Packet packet, in LabelStack stack, Output output, MacAddress to)
    {
        var room = output.Settings.Mtu - stack.Size;
        if (packet.SegmentSize == 0 && packet.Length <= room)
        {
            LabelAndSend(ref packet, stack, output, to);
        }
        else if (packet.WireLength <= room || (stack.CarriesIp && packet.Ip.MayFragment && room >= IpHeader.V4MinimumMtu))
        {
            SendInPieces(packet, stack, output, to);
        }
        else if (stack.CarriesIp)
        {
            errors.Reject(packet, Counter.TooBig, IcmpError.TooBig, Math.Max(room, IpHeader.V4MinimumMtu));
        }
        else
        {
            context.Counters.Add(Counter.TooBig);
        }
    }

    // The class of a label cannot tell Expedited Forwarding, which the ingress has admitted, from its neighbors, which no one has.
    private static bool IsExpedited(in Packet packet, in LabelStack stack) => stack.CarriesIp
        ? TrafficClass.Dscp(packet.Ip.TrafficClass) == TrafficClass.ExpeditedDscp
        : stack.Top.TrafficClass == ExpeditedClass;

    private static void LabelAndSend(ref Packet packet, in LabelStack stack, Output output, MacAddress to)
    {
        if (stack.Count == 0)
        {
            output.Send(ref packet, to);
            return;
        }

        var isExpedited = IsExpedited(packet, stack);
        stack.Write(packet.Prepend(stack.Size));
        output.SendLabelled(ref packet, to, isExpedited);
    }

    // No port segments below labels.
    private void SendInPieces(in Packet packet, in LabelStack stack, Output output, MacAddress to)
    {
        var pieces = cutter.Cut(packet, output.Settings.Mtu - stack.Size);
        while (pieces.Next(out var piece))
        {
            LabelAndSend(ref piece, stack, output, to);
        }
    }
}
