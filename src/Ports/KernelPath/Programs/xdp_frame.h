// A frame as an XDP program sees it. skb_frame.h has the same names for the other programs.
#pragma once
#include "kernel.h"

// struct xdp_md.
struct frame {
  u32 unused_up_to_queue[4];
  u32 queue;
};

// Nothing tells that a sender has left a checksum for its card to finish.
enum { HIDES_OFFLOADS = true };

// While a driver runs XDP, it gets no large frames.
INLINE u32 segment_size_of(const struct frame *frame __attribute__((unused))) { return 0; }

// A frame with a tag in its bytes never gets this far.
INLINE bool has_vlan_tag(const struct frame *frame __attribute__((unused))) { return false; }

static long (*const load_bytes)(const struct frame *frame, u32 offset, void *to, u64 size) = (void *)189;
