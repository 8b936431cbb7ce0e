// Ends legs, on the note's copy of the headers. Hub.cs and the codecs in Wire/Encapsulations are the reference.
#pragma once
#include "parse.h"

// RFC 8754, section 4.3.1.1.
INLINE bool advance_srh(struct frame *frame, struct note *note) {
  struct srh *srh = &note->ip.v6_payload.srh;
  u32 segments = srh->last_entry + 1;
  if (sizeof(struct srh) + segments * sizeof(struct address) > srh_size(srh) || srh->segments_left > segments) {
    return false;
  }

  srh->segments_left--;
  note->changed_bytes = sizeof(union ip_head);
  u32 next = ETHERNET_SIZE + sizeof(union ip_head) + srh->segments_left * sizeof(struct address);
  return load_bytes(frame, next, note->ip.v6.destination, sizeof(struct address)) == 0;
}

// RFC 9800, section 4.1.1, for a block of 32 bits and 16 bits for each hub. False if no hub follows this one.
INLINE bool shift_csids(struct note *note) {
  enum { FIRST_CSID = 2, LAST_CSID = 7 };
  u16 *csids = (u16 *)note->ip.v6.destination;
  if ((csids[3] | csids[4] | csids[5] | csids[6] | csids[7]) == 0) {
    return false;
  }

#pragma unroll
  for (int i = FIRST_CSID; i < LAST_CSID; i++) {
    csids[i] = csids[i + 1];
  }

  csids[LAST_CSID] = 0;
  note->changed_bytes = sizeof(union ip_head);
  return true;
}

// RFC 6040, section 4.2. False if the packet met congestion and cannot carry the mark.
INLINE bool merge_congestion_marks(struct note *note, u32 outer_ecn) {
  u32 inner_ecn = note->packet.traffic_class & ECN_MASK;
  if (outer_ecn != ECN_CONGESTION && (outer_ecn != ECN_CAPABLE_1 || inner_ecn != ECN_CAPABLE_0)) {
    return true;
  }

  if (note->packet.is_v4) {
    note->ip.v4.traffic_class ^= inner_ecn ^ outer_ecn;
  } else {
    note->ip.v6.version_class_and_label ^= be32((inner_ecn ^ outer_ecn) << 20);
  }

  return inner_ecn != ECN_NOT_CAPABLE;
}

// Makes the note's packet the one that lies behind so many bytes of outer headers.
INLINE bool decapsulate(struct frame *frame, struct note *note, u32 outer_size, u8 inner_protocol) {
  if (!carries_ip(inner_protocol) || note->packet.length <= outer_size) {
    return false;
  }

  note->packet.offset = ETHERNET_SIZE + outer_size;
  note->packet.is_v4 = inner_protocol == PROTOCOL_IPV4;
  return load_rest(frame, note, note->packet.offset, &note->ip, sizeof note->ip);
}

// False unless the packet is a leg that the entry allows to end here. The note then has the header of what goes on, unparsed.
INLINE bool end_leg(struct frame *frame, struct note *note, u8 allows) {
  struct packet *packet = &note->packet;
  if (allows & ENDS_CSID) {
    bool is_leg = !packet->is_v4 && carries_ip(packet->protocol);
    return is_leg && (shift_csids(note) || decapsulate(frame, note, sizeof(struct ipv6), packet->protocol));
  }

  if (carries_ip(packet->protocol)) {
    u32 outer_size = packet->is_v4 ? sizeof(struct ipv4) : sizeof(struct ipv6);
    return (allows & ENDS_IPIP) && decapsulate(frame, note, outer_size, packet->protocol);
  }

  struct srh *srh = &note->ip.v6_payload.srh;
  u32 outer_size = sizeof(struct ipv6) + srh_size(srh);
  bool has_srh = !packet->is_v4 && packet->protocol == PROTOCOL_ROUTING && srh->routing_type == ROUTING_TYPE_SRH;
  if (!has_srh || !(allows & ENDS_SRH) || outer_size > packet->length || is_extension(srh->next_header)) {
    return false;
  }

  return srh->segments_left > 0 ? advance_srh(frame, note) : decapsulate(frame, note, outer_size, srh->next_header);
}
