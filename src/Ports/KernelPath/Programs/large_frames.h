// Measures a frame that still awaits segmentation, as Segments.cs does.
#pragma once
#include "parse.h"

enum { MOST_SEGMENTS = 2048, LONGEST_REPEATED_HEADERS = 512, PEEKED_BYTES = 16 };

INLINE bool peek(struct frame *frame, struct note *note, u32 offset) {
  return load_bytes(frame, note->packet.offset + offset, note->peeked, PEEKED_BYTES) == 0;
}

// The bytes that each segment repeats, or 0 unless the packet is TCP, perhaps inside one leg's headers. A large UDP frame may be a
// host's own tunnel, whose segments' size cannot be told from here.
INLINE u32 repeated_headers(struct frame *frame, struct note *note) {
  u32 size = note->packet.is_v4 ? sizeof(struct ipv4) : sizeof(struct ipv6);
  u8 protocol = note->packet.protocol;
  if (!note->packet.is_v4 && protocol == PROTOCOL_ROUTING) {
    size += srh_size(&note->ip.v6_payload.srh);
    protocol = note->ip.v6_payload.srh.next_header;
  }

  if (carries_ip(protocol)) {
    if (!peek(frame, note, size) || (protocol == PROTOCOL_IPV4 && note->peeked[0] != IPV4_WITHOUT_OPTIONS)) {
      return 0;
    }

    u8 v4_protocol = note->peeked[__builtin_offsetof(struct ipv4, protocol)];
    u8 v6_protocol = note->peeked[__builtin_offsetof(struct ipv6, next_header)];
    FORGET(v4_protocol);
    size += protocol == PROTOCOL_IPV4 ? sizeof(struct ipv4) : sizeof(struct ipv6);
    protocol = protocol == PROTOCOL_IPV4 ? v4_protocol : v6_protocol;
  }

  if (protocol != PROTOCOL_TCP || !peek(frame, note, size)) {
    return 0;
  }

  u32 tcp_size = (note->peeked[TCP_DATA_OFFSET_FIELD] >> 4) * 4;
  size += tcp_size;
  return tcp_size >= TCP_LEAST_SIZE && size < note->packet.length && size <= LONGEST_REPEATED_HEADERS ? size : 0;
}
