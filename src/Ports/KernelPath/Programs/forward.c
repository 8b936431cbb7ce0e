// The traffic-control program that carries out what filter.c has left in its note, a moment earlier on the same core.
#include "order.h"
#include "rewrite.h"
#include "skb_frame.h"

// Results of a tcx program.
enum { TCX_NEXT = -1, TCX_DROP = 2 };

enum {
  BPF_F_RECOMPUTE_CSUM = 1 << 0,
  BPF_ADJ_ROOM_MAC = 1,
  BPF_F_ADJ_ROOM_FIXED_GSO = 1 << 0,
  BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 = 1 << 1,
  BPF_F_ADJ_ROOM_ENCAP_L3_IPV6 = 1 << 2,
  BPF_F_ADJ_ROOM_DECAP_L3_IPV4 = 1 << 7,
  BPF_F_ADJ_ROOM_DECAP_L3_IPV6 = 1 << 8,
  EALREADY = 114,
};

static long (*const bpf_skb_store_bytes)(struct frame *frame, u32 offset, const void *from, u64 size, u64 flags) = (void *)9;
static long (*const bpf_skb_adjust_room)(struct frame *frame, s32 growth, u32 mode, u64 flags) = (void *)50;

INLINE bool remove_outer_headers(struct frame *frame, struct note *note) {
  s32 growth = ETHERNET_SIZE - note->packet.offset;
  u64 inner = note->packet.is_v4 ? BPF_F_ADJ_ROOM_DECAP_L3_IPV4 : BPF_F_ADJ_ROOM_DECAP_L3_IPV6;
  return growth == 0 || bpf_skb_adjust_room(frame, growth, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO | inner) == 0;
}

// The kernel is told of the tunnel, so that it can still segment a large frame. It refuses to hear of a second one.
INLINE bool make_room_for_outer_headers(struct frame *frame, const struct rewrite *rewrite) {
  if (rewrite->outer_size == 0) {
    return true;
  }

  u64 outer = has_v4_outer_header(rewrite) ? BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 : BPF_F_ADJ_ROOM_ENCAP_L3_IPV6;
  long result = bpf_skb_adjust_room(frame, rewrite->outer_size, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO | outer);
  if (result == -EALREADY) {
    result = bpf_skb_adjust_room(frame, rewrite->outer_size, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO);
  }

  return result == 0;
}

// The flag keeps right the sum that a card may have taken of the whole packet.
INLINE bool write_ip_headers(struct frame *frame, struct note *note, const struct rewrite *rewrite) {
  u64 size = compose_headers(note, rewrite);
  return size > 0 && bpf_skb_store_bytes(frame, ETHERNET_SIZE, note->leaving.bytes, size, BPF_F_RECOMPUTE_CSUM) == 0;
}

INLINE bool write_ethernet(struct frame *frame, const struct note *note) {
  struct ethernet *ethernet = (void *)(u64)frame->data;
  if ((void *)(ethernet + 1) > (void *)(u64)frame->data_end) {
    return false;
  }

  *ethernet = note->leaving.ethernet;
  return true;
}

INLINE bool edit(struct frame *frame, struct note *note, const struct rewrite *rewrite) {
  return remove_outer_headers(frame, note) && make_room_for_outer_headers(frame, rewrite) && write_ip_headers(frame, note, rewrite) &&
         write_ethernet(frame, note);
}

int forward(struct frame *frame) {
  struct note *note = find_note();
  if (note == NULL || note->verdict == LEAVE_TO_KERNEL) {
    return TCX_NEXT;
  }

  // A frame for the worker is in the ring by now. The firewall would drop it next, but takes longer.
  enum verdict verdict = note->verdict;
  note->verdict = LEAVE_TO_KERNEL;
  if (verdict == HOLD_BACK) {
    hold_back_flow(note);
  }

  struct rewrite *rewrite = verdict == FORWARD ? bpf_map_lookup_elem(&rewrites, &note->rewrite) : NULL;
  if (rewrite == NULL) {
    return TCX_DROP;
  }

  if (!edit(frame, note, rewrite)) {
    count(&rewrite->failed, 1, 0);
    return TCX_DROP;
  }

  return bpf_redirect(rewrite->interface, 0);
}
