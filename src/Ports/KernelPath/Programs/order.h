// Keeps a frame from overtaking one of its flow that has gone to a worker. KernelRings.cs is the worker's side.
#pragma once
#include "maps.h"

INLINE void choose_bucket(struct note *note) {
  note->bucket = note->ring / PORTS_OF_WORKER * BUCKETS_OF_WORKER + note->packet.hash % BUCKETS_OF_WORKER;
}

// Whether an earlier frame of this flow, or of one in its bucket, may still be in the ring.
INLINE bool is_held_back(struct note *note, const struct ring *ring) {
  u64 *round_of_last_frame = bpf_map_lookup_elem(&buckets, &note->bucket);
  return round_of_last_frame == NULL || READ_ONCE(*round_of_last_frame) >= READ_ONCE(ring->round_finished);
}

// To be called only once the worker's next round is sure to know of the frame.
INLINE void hold_back_flow(struct note *note) {
  struct ring *ring = bpf_map_lookup_elem(&rings, &note->ring);
  u64 *round_of_last_frame = bpf_map_lookup_elem(&buckets, &note->bucket);
  if (ring != NULL && round_of_last_frame != NULL) {
    *round_of_last_frame = READ_ONCE(ring->round_started);
  }
}
