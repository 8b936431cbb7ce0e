// The traffic-control program that carries out what decide.c has left in its note, a moment earlier on the same core.
#include "legs.h"

// A frame is marked only here, once it is in the ring, so the worker's next round is sure to find it.
INLINE void hold_back_flow(struct note *note) {
  struct ring *ring = bpf_map_lookup_elem(&rings, &note->ring);
  u64 *round_of_last_frame = bpf_map_lookup_elem(&buckets, &note->bucket);
  if (ring != NULL && round_of_last_frame != NULL) {
    *round_of_last_frame = READ_ONCE(ring->round_started);
  }
}

// The flag keeps right the sum that a card may have taken of the whole packet.
INLINE bool write_ip(struct skb *frame, const void *bytes, u64 size) {
  return bpf_skb_store_bytes(frame, ETHERNET_SIZE, bytes, size, BPF_F_RECOMPUTE_CSUM) == 0;
}

INLINE bool write_packet_header(struct skb *frame, struct note *note) {
  u64 size = note->changed_bytes == USUALLY_CHANGED_BYTES ? USUALLY_CHANGED_BYTES : sizeof(union ip_head);
  return write_ip(frame, &note->ip, size);
}

INLINE bool remove_outer_headers(struct skb *frame, struct note *note) {
  s32 growth = ETHERNET_SIZE - note->packet.offset;
  u64 inner = note->packet.is_v4 ? BPF_F_ADJ_ROOM_DECAP_L3_IPV4 : BPF_F_ADJ_ROOM_DECAP_L3_IPV6;
  return growth == 0 || bpf_skb_adjust_room(frame, growth, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO | inner) == 0;
}

// The kernel is told of the tunnel, so that it can still segment a large frame. It refuses to hear of a second one.
INLINE bool add_outer_headers(struct skb *frame, struct note *note, struct rewrite *rewrite) {
  u64 size = rewrite->outer_size;
  FORGET(size);
  if (size == 0 || size > LONGEST_OUTER_HEADERS) {
    return false;
  }

  u64 outer = has_v4_outer_header(rewrite) ? BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 : BPF_F_ADJ_ROOM_ENCAP_L3_IPV6;
  long result = bpf_skb_adjust_room(frame, size, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO | outer);
  if (result == -EALREADY) {
    result = bpf_skb_adjust_room(frame, size, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO);
  }

  start_leg(note, rewrite);
  return result == 0 && write_ip(frame, &rewrite->outer, size) && write_ip(frame, &note->outer, USUALLY_CHANGED_BYTES);
}

INLINE bool write_ethernet(struct skb *frame, struct note *note, struct rewrite *rewrite) {
  bool is_v4 = rewrite->outer_size > 0 ? has_v4_outer_header(rewrite) : note->packet.is_v4;
  __builtin_memcpy(note->ethernet.addresses, rewrite->macs, sizeof rewrite->macs);
  note->ethernet.type = is_v4 ? be16(ETHERTYPE_IPV4) : be16(ETHERTYPE_IPV6);
  return bpf_skb_store_bytes(frame, 0, &note->ethernet, ETHERNET_SIZE, 0) == 0;
}

INLINE bool edit(struct skb *frame, struct note *note, struct rewrite *rewrite) {
  return remove_outer_headers(frame, note) && write_packet_header(frame, note) &&
         (rewrite->outer_size == 0 || add_outer_headers(frame, note, rewrite)) && write_ethernet(frame, note, rewrite);
}

int forward(struct skb *frame) {
  u64 first = 0;
  struct note *note = bpf_map_lookup_elem(&notes, &first);
  if (note == NULL || note->verdict == LEAVE_TO_KERNEL) {
    return TCX_NEXT;
  }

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
