// A frame as a socket filter and a traffic-control program see it. xdp_frame.h has the same names for XDP.
#pragma once
#include "kernel.h"

// struct __sk_buff.
struct frame {
  u32 length;
  u32 unused_up_to_vlan[4];
  u32 has_vlan_tag;
  u32 unused_up_to_data[13];
  u32 data;
  u32 data_end;
  u32 unused_up_to_gso[23];
  u32 gso_size;
};

// The kernel remembers a checksum that is left to finish, and sees to it.
enum { HIDES_OFFLOADS = false };

INLINE u32 segment_size_of(const struct frame *frame) { return frame->gso_size; }

INLINE bool has_vlan_tag(const struct frame *frame) { return frame->has_vlan_tag; }

static long (*const load_bytes)(const struct frame *frame, u32 offset, void *to, u64 size) = (void *)26;
