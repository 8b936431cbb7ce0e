using NHubRouter.Ingress.Flows;

namespace NHubRouter.Ingress.Steering;

/// <summary>
/// Steering's side of the workers' flow tables. It reads their entries, keeps a meter beside each, and writes only
/// <see cref="Flow.Wanted"/>. A flow's ID is its worker and its slot.
/// </summary>
internal sealed class WorkerFlows(IEnumerable<FlowTable> workerTables, SteeringPlan plan)
{
    private readonly FlowTable[] tables = [.. workerTables];
    private readonly FlowMeter[][] meters = [.. workerTables.Select(_ => Array.Empty<FlowMeter>())];

    public int Count => tables.Sum(table => table.Count);

    public ref readonly Flow this[long id] => ref tables[id >> 32][(int)id];

    public ref FlowMeter MeterOf(long id) => ref meters[id >> 32][(int)id];

    /// <summary>The IDs of all slots that have ever held a flow.</summary>
    public IEnumerable<long> Slots()
    {
        for (var worker = 0; worker < tables.Length; worker++)
        {
            var count = tables[worker].Slots.Length;
            if (meters[worker].Length < count)
            {
                Array.Resize(ref meters[worker], Math.Min(tables[worker].Capacity, 2 * count));
            }

            for (var slot = 0; slot < count; slot++)
            {
                yield return ((long)worker << 32) | (uint)slot;
            }
        }
    }

    /// <summary>Whether a slot's meter is that of the flow now in it, or idle as the slot is.</summary>
    public bool IsMeterCurrent(long id)
    {
        var current = this[id].Current;
        ref var meter = ref MeterOf(id);
        return meter.IsLive == current.Has(FlowFlags.Live) && (!meter.IsLive || meter.Generation == current.Generation);
    }

    /// <summary>Starts to measure the flow now in a slot, and wants for it what it has.</summary>
    public void RestartMeter(long id)
    {
        var current = this[id].Current;
        MeterOf(id) = current.Has(FlowFlags.Live) ? new FlowMeter(this[id], current.Generation, MeterOf(id)) : default;
        Want(id, current.With(FlowFlags.Matched));
    }

    /// <summary>If the slot has gone to another flow meanwhile, the worker sees the old generation and takes no notice.</summary>
    public void Want(long id, Assignment wanted)
    {
        // The worker may take the wish up at once, so the comparison comes first.
        var isChange = wanted != this[id].Current;
        tables[id >> 32][(int)id].Wanted = wanted;
        if (isChange)
        {
            plan.Revise();
        }
    }
}
