// Decides whether the kernel forwards a frame, and how. It changes only the note. Include skb_frame.h or xdp_frame.h first.
#pragma once
#include "checksums.h"
#include "entries.h"
#include "large_frames.h"
#include "legs.h"
#include "order.h"

// What a packet becomes on a wire. Lengths count from its IP header.
struct segments {
  u32 further;
  u32 repeated_headers;
  u32 longest;
};

// The entry for the packet's destination; if a leg ends here, for that of the packet that goes on.
INLINE struct entry *find_destination(struct frame *frame, struct note *note, const struct ring *ring, const struct hash_key *key) {
  struct entry *entry = find_address(note, ring, key, AS_DESTINATION);
  if (entry == NULL || entry->allows == 0) {
    return entry;
  }

  u8 allows = entry->allows;
  struct entry *source = find_address(note, ring, key, AS_LEG_SOURCE);
  if (source == NULL || !(source->allows & IS_TRUSTED)) {
    return NULL;
  }

  u32 outer_ecn = note->packet.traffic_class & ECN_MASK;
  if (!end_leg(frame, note, allows) || !parse(note, key)) {
    return NULL;
  }

  if (note->packet.offset > ETHERNET_SIZE && !merge_congestion_marks(note, outer_ecn)) {
    return NULL;
  }

  return find_address(note, ring, key, AS_DESTINATION);
}

INLINE struct rewrite *choose_next_hop(struct note *note, struct entry *entry) {
  u64 next_hops = READ_ONCE(entry->next_hops);
  if (next_hops == 0 || (next_hops > 1 && !note->packet.is_hash_exact)) {
    return NULL;
  }

  u64 choice = note->packet.hash * next_hops >> 32;
  FORGET(choice);
  if (choice >= MOST_NEXT_HOPS) {
    return NULL;
  }

  note->rewrite = entry->rewrites[choice];
  return bpf_map_lookup_elem(&rewrites, &note->rewrite);
}

// False unless the rewrite may send this kind of frame, and each of its segments fits the link.
INLINE bool fits(struct frame *frame, struct note *note, const struct rewrite *rewrite, struct segments *segments) {
  const struct packet *packet = &note->packet;
  bool is_decapsulated = packet->offset > ETHERNET_SIZE;
  u32 segment_size = segment_size_of(frame);
  u32 needs = is_decapsulated ? SENDS_DECAPSULATED : 0;
  *segments = (struct segments){.longest = packet->length};
  if (segment_size != 0) {
    u32 headers = repeated_headers(frame, note);
    if (headers == 0) {
      return false;
    }

    needs = is_decapsulated ? SENDS_LARGE_DECAPSULATED : SENDS_LARGE;
    *segments = (struct segments){(packet->length - headers - 1) / segment_size, headers, headers + segment_size};
  }

  return (rewrite->sends & needs) == needs && segments->further < MOST_SEGMENTS &&
         segments->longest + rewrite->outer_size <= READ_ONCE(rewrite->mtu) && packet->length + rewrite->outer_size <= 0xFFFF;
}

INLINE bool lower_hop_limit(struct note *note) {
  if (!note->packet.is_v4) {
    return note->ip.v6.hop_limit-- > 1;
  }

  bool may_go_on = note->ip.v4.hop_limit-- > 1;
  ipv4_seal(&note->ip);
  return may_go_on;
}

// As in Output.cs, a frame leaves at once if nothing waits and the shaper allows it. Otherwise the worker queues it.
INLINE bool take_turn_on_link(struct note *note, const struct rewrite *rewrite, u64 bytes) {
  struct ring *output = element(&rings, note, rewrite->output_ring);
  if (output == NULL) {
    return false;
  }

  u64 busy_until = READ_ONCE(output->output_busy_until);
  if (busy_until == 0) {
    return true;
  }

  struct shaper *shaper = element(&shapers, note, rewrite->output_ring % PORTS_OF_WORKER);
  if (shaper == NULL) {
    return false;
  }

  u64 now = bpf_ktime_get_ns();
  u64 seen = READ_ONCE(shaper->free_at);
  u64 free_at = seen > busy_until ? seen : busy_until;
  if (free_at > now) {
    return false;
  }

  u64 earliest = now - shaper->credit;
  u64 start = free_at > earliest ? free_at : earliest;
  u64 cost = (bytes * shaper->time_of_64_kilobytes + 0xFFFF) >> 16;
  return __sync_val_compare_and_swap(&shaper->free_at, seen, start + cost) == seen;
}

INLINE void count_as_sent(struct note *note, struct rewrite *rewrite, const struct segments *segments) {
  const struct packet *packet = &note->packet;
  u32 added = ETHERNET_SIZE + rewrite->outer_size;
  count(&rewrite->sent, 1, added + packet->length);
  if (segments->further > 0) {
    count(&rewrite->further_segments, segments->further, segments->further * (added + segments->repeated_headers));
  }

  if (packet->offset > ETHERNET_SIZE || note->changed_bytes == sizeof(union ip_head)) {
    count(&rewrite->legs_ended, 1, packet->offset - ETHERNET_SIZE);
  }
}

INLINE void count_for_flow(struct note *note, struct entry *flow, const struct segments *segments) {
  u32 further_bytes = segments->further * (ETHERNET_SIZE + segments->repeated_headers);
  count(&flow->traffic, 1 + segments->further, ETHERNET_SIZE + note->packet.length + further_bytes);
}

// The note has the ring's number, the frame's length and its first bytes.
INLINE enum verdict decide(struct frame *frame, struct note *note) {
  struct ring *ring = bpf_map_lookup_elem(&rings, &note->ring);
  struct hash_key *key = element(&hash_keys, note, 0);
  if (ring == NULL || key == NULL) {
    return TO_WORKER;
  }

  note->packet.offset = ETHERNET_SIZE;
  note->packet.is_v4 = note->ethernet.type == be16(ETHERTYPE_IPV4);
  note->changed_bytes = USUALLY_CHANGED_BYTES;
  bool is_ip = note->packet.is_v4 || note->ethernet.type == be16(ETHERTYPE_IPV6);
  bool is_usual = parse(note, key) && is_ip;
  choose_bucket(note);

  // The kernel would send a priority tag on.
  if (!is_usual || has_vlan_tag(frame) || is_held_back(note, ring)) {
    return HOLD_BACK;
  }

  bool is_edge = ring->is_edge;
  struct entry *entry = is_edge ? find_flow(note, ring) : find_destination(frame, note, ring, key);
  if (entry == NULL) {
    return HOLD_BACK;
  }

  struct segments segments;
  struct rewrite *rewrite = choose_next_hop(note, entry);
  if (rewrite == NULL || !fits(frame, note, rewrite, &segments) || !lower_hop_limit(note)) {
    return HOLD_BACK;
  }

  if (HIDES_OFFLOADS && may_have_unfinished_checksum(frame, note)) {
    return HOLD_BACK;
  }

  if (!take_turn_on_link(note, rewrite, ETHERNET_SIZE + rewrite->outer_size + note->packet.length)) {
    return HOLD_BACK;
  }

  count_as_sent(note, rewrite, &segments);
  if (is_edge) {
    count_for_flow(note, entry, &segments);
  }

  return FORWARD;
}
