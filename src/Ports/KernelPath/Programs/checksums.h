// Finds the packets in which UnfinishedChecksums.cs might finish a checksum. In doubt it says so too, and the worker looks.
#pragma once
#include "parse.h"

enum { TCP_CHECKSUM_FIELD = 16, UDP_CHECKSUM_FIELD = 6, SCTP_CHECKSUM_FIELD = 8 };

// As in HostTunnels.cs.
enum { LONGEST_TUNNEL_HEADERS = 128, LEAST_INNER_PACKET = sizeof(struct ipv4) + sizeof(union payload) };

// What follows the innermost IP header that the programs understand.
struct transport {
  u32 offset;
  u32 length;
  u8 protocol;
  bool is_v4;
};

INLINE u16 peeked_word(const struct note *note, u32 offset) { return *(const u16 *)&note->peeked[offset]; }

INLINE u32 pseudo_header_sum(const union ip_head *ip, const struct transport *transport) {
  u64 sum = (u64)be16(transport->protocol) + be16(transport->length) + ip->words[3] + ip->words[4];
  if (!transport->is_v4) {
    sum += (u64)ip->words[2] + ip->words[5] + ip->words[6] + ip->words[7] + ip->words[8] + ip->words[9];
  }

  return fold(sum);
}

// Whether the peeked bytes have what looks like an IP header whose length reaches exactly to the end.
INLINE bool may_hold_packet(const struct note *note, u32 length) {
#pragma unroll
  for (u32 at = 0; at <= LONGEST_TUNNEL_HEADERS; at += 2) {
    FORGET(length);
    if (length < at + LEAST_INNER_PACKET) {
      return false;
    }

    u32 version = note->peeked[at] >> 4;
    u32 v4_mismatch = (version ^ 4) | (be16(peeked_word(note, at + 2)) ^ (length - at));
    u32 v6_mismatch = (version ^ 6) | (be16(peeked_word(note, at + 4)) ^ (length - at - sizeof(struct ipv6)));
    if (v4_mismatch == 0 || v6_mismatch == 0) {
      return true;
    }
  }

  return false;
}

// Steps over the IP header in note->inner. False unless it is plain, and its packet fills the rest of the frame.
INLINE bool skip_ip_header(const struct note *note, struct transport *transport) {
  const union ip_head *ip = &note->inner;
  u32 v4_length = be16(ip->v4.length);
  u32 v6_length = sizeof(struct ipv6) + be16(ip->v6.payload_length);
  u8 v4_protocol = be16(ip->v4.fragment) & IPV4_FRAGMENT_MASK ? PROTOCOL_FRAGMENT : ip->v4.protocol;
  u8 v6_protocol = ip->v6.next_header;
  FORGET(v6_protocol);
  bool is_v4 = transport->is_v4;
  bool is_plain = is_v4 ? ip->v4.version_and_size == IPV4_WITHOUT_OPTIONS : ip->v4.version_and_size >> 4 == 6;
  bool fills_frame = transport->offset + (is_v4 ? v4_length : v6_length) == note->frame_length;
  transport->protocol = is_v4 ? v4_protocol : v6_protocol;
  transport->offset += is_v4 ? sizeof(struct ipv4) : sizeof(struct ipv6);
  return is_plain && fills_frame;
}

// Looks into one leg's headers, if the packet has them, and leaves the innermost IP header in note->inner.
INLINE bool find_transport(struct frame *frame, struct note *note, struct transport *transport) {
  const struct srh *srh = &note->ip.v6_payload.srh;
  *transport = (struct transport){.offset = note->packet.offset, .is_v4 = note->packet.is_v4};
  note->inner = note->ip;
  skip_ip_header(note, transport);
  if (!transport->is_v4 && transport->protocol == PROTOCOL_ROUTING && srh->routing_type == ROUTING_TYPE_SRH &&
      carries_ip(srh->next_header)) {
    transport->offset += srh_size(srh);
    transport->protocol = srh->next_header;
  }

  if (carries_ip(transport->protocol)) {
    transport->is_v4 = transport->protocol == PROTOCOL_IPV4;
    if (!load_rest(frame, note, transport->offset, &note->inner, sizeof note->inner) || !skip_ip_header(note, transport)) {
      return false;
    }
  }

  transport->length = note->frame_length - transport->offset;
  return load_rest(frame, note, transport->offset, note->peeked, sizeof note->peeked);
}

INLINE bool may_have_unfinished_checksum(struct frame *frame, struct note *note) {
  struct transport transport;
  if (!find_transport(frame, note, &transport)) {
    return true;
  }

  u32 unfinished = pseudo_header_sum(&note->inner, &transport);
  switch (transport.protocol) {
  case PROTOCOL_ICMP:
  case PROTOCOL_ICMPV6:
  case PROTOCOL_FRAGMENT:
    return false;
  case PROTOCOL_TCP:
    return peeked_word(note, TCP_CHECKSUM_FIELD) == unfinished;
  case PROTOCOL_SCTP:
    return (peeked_word(note, SCTP_CHECKSUM_FIELD) | peeked_word(note, SCTP_CHECKSUM_FIELD + 2)) == 0;
  default:
    if (is_extension(transport.protocol) || (transport.protocol == PROTOCOL_UDP && peeked_word(note, UDP_CHECKSUM_FIELD) == unfinished)) {
      return true;
    }

    return may_hold_packet(note, transport.length);
  }
}
