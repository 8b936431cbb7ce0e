// Writes into the note the headers with which a frame leaves, so that they go into the frame in one piece.
#pragma once
#include "maps.h"

INLINE bool has_v4_outer_header(const struct rewrite *rewrite) { return rewrite->outer.ip.v4.version_and_size == IPV4_WITHOUT_OPTIONS; }

// Fills in what differs from packet to packet in a tunnel's outer header (HeaderWriter.cs).
INLINE void start_leg(struct note *note, const struct rewrite *rewrite) {
  const struct packet *packet = &note->packet;
  union ip_head *outer = &note->leaving.outer.ip;
  u32 length = packet->length + rewrite->outer_size;
  note->leaving.outer = rewrite->outer;
  if (has_v4_outer_header(rewrite)) {
    outer->v4.traffic_class = packet->traffic_class;
    outer->v4.length = be16(length);
    ipv4_seal(outer);
    return;
  }

  u32 label = packet->hash & FLOW_LABEL_MASK;
  outer->v6.version_class_and_label = be32(6 << 28 | packet->traffic_class << 20 | (label == 0 ? 1 : label));
  outer->v6.payload_length = be16(length - sizeof(struct ipv6));
}

// Returns how many bytes follow the Ethernet header in note->leaving, or 0 if the rewrite is faulty.
INLINE u64 compose_headers(struct note *note, const struct rewrite *rewrite) {
  u64 outer_size = rewrite->outer_size;
  FORGET(outer_size);
  if (outer_size > LONGEST_OUTER_HEADERS) {
    return 0;
  }

  bool is_v4 = outer_size > 0 ? has_v4_outer_header(rewrite) : note->packet.is_v4;
  __builtin_memcpy(note->leaving.ethernet.addresses, rewrite->macs, sizeof rewrite->macs);
  note->leaving.ethernet.type = is_v4 ? be16(ETHERTYPE_IPV4) : be16(ETHERTYPE_IPV6);
  if (outer_size == 0) {
    note->leaving.outer.ip = note->ip;
    return note->changed_bytes == USUALLY_CHANGED_BYTES ? USUALLY_CHANGED_BYTES : sizeof(union ip_head);
  }

  start_leg(note, rewrite);
  __builtin_memcpy((u32 *)&note->leaving.bytes[outer_size], note->ip.words, USUALLY_CHANGED_BYTES);
  return outer_size + USUALLY_CHANGED_BYTES;
}
