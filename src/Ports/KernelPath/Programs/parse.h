// Understands the IP header in a note, as PacketParser.cs does.
#pragma once
#include "maps.h"

// Loads what the frame has from an offset on, up to a limit.
INLINE bool load_rest(struct frame *frame, struct note *note, u32 offset, void *to, u64 limit) {
  u64 size = note->frame_length - offset;
  FORGET(size);
  if (size > limit) {
    size = limit;
  }

  FORGET(size);
  return size > 0 && load_bytes(frame, offset, to, size) == 0;
}

INLINE bool has_ports(u8 protocol) { return protocol == PROTOCOL_TCP || protocol == PROTOCOL_UDP || protocol == PROTOCOL_SCTP; }

INLINE bool carries_ip(u8 protocol) { return protocol == PROTOCOL_IPV4 || protocol == PROTOCOL_IPV6; }

INLINE bool is_extension(u8 protocol) {
  return protocol == PROTOCOL_HOP_BY_HOP || protocol == PROTOCOL_ROUTING || protocol == PROTOCOL_FRAGMENT ||
         protocol == PROTOCOL_AUTHENTICATION || protocol == PROTOCOL_DESTINATION_OPTIONS;
}

INLINE bool is_routable_v4(u32 address) {
  u32 first_byte = address >> 24;
  return first_byte > 0 && first_byte < 224 && first_byte != 127 && address >> 16 != 0xA9FE;
}

// Neither ::/16, which holds the mapped addresses too, nor anything from fe80:: up.
INLINE bool is_routable_v6(const struct address *address) { return (address->high >> 48) - 1 < 0xFE80 - 1; }

INLINE struct address mapped(u32 v4) { return (struct address){0, 0xFFFFULL << 32 | be32(v4)}; }

INLINE struct address from_wire(const u64 v6[2]) { return (struct address){be64(v6[0]), be64(v6[1])}; }

INLINE u64 rest_of_key(u64 traffic_class, u64 label, u64 protocol, u32 ports) {
  u64 label_or_ports = label != 0 ? 1ULL << 48 | label : protocol << 32 | be32(ports);
  return traffic_class >> 2 << 40 | label_or_ports;
}

INLINE bool parse_v4(struct packet *packet, const union ip_head *ip) {
  bool is_fragment = be16(ip->v4.fragment) & IPV4_FRAGMENT_MASK;
  u32 ports = has_ports(ip->v4.protocol) && !is_fragment ? ip->v4_payload.ports : 0;
  packet->length = be16(ip->v4.length);
  packet->protocol = is_fragment ? PROTOCOL_FRAGMENT : ip->v4.protocol;
  packet->traffic_class = ip->v4.traffic_class;
  packet->is_hash_exact = !carries_ip(packet->protocol);
  packet->flow.source = mapped(ip->v4.source);
  packet->flow.destination = mapped(ip->v4.destination);
  packet->flow.rest = rest_of_key(packet->traffic_class, 0, ip->v4.protocol, ports);
  return ip->v4.version_and_size == IPV4_WITHOUT_OPTIONS && ipv4_sum(ip) == 0xFFFF && is_routable_v4(be32(ip->v4.source)) &&
         packet->length >= sizeof(struct ipv4) + sizeof(union payload);
}

INLINE bool parse_v6(struct packet *packet, const union ip_head *ip) {
  u32 first_word = be32(ip->v6.version_class_and_label);
  u32 label = first_word & FLOW_LABEL_MASK;
  u32 ports = has_ports(ip->v6.next_header) ? ip->v6_payload.ports : 0;
  packet->length = sizeof(struct ipv6) + be16(ip->v6.payload_length);
  packet->protocol = ip->v6.next_header;
  packet->traffic_class = first_word >> 20;
  packet->is_hash_exact = label != 0 || !is_extension(packet->protocol);
  packet->flow.source = from_wire(ip->v6.source);
  packet->flow.destination = from_wire(ip->v6.destination);
  packet->flow.rest = rest_of_key(packet->traffic_class, label, packet->protocol, ports);
  return first_word >> 28 == 6 && is_routable_v6(&packet->flow.source) && is_routable_v6(&packet->flow.destination) &&
         packet->length >= sizeof(struct ipv6) + sizeof(union payload);
}

INLINE u64 hash_term(const u64 key[2], u64 word) { return (word + key[0]) * ((word >> 32) + key[1]); }

// The same as FlowHasher.cs, so that a flow has one path and one outer label, whoever forwards it.
INLINE u32 hash_flow(const struct hash_key *key, const struct flow_key *flow) {
  u64 sum = hash_term(key->terms[0], flow->source.high) + hash_term(key->terms[1], flow->source.low) +
            hash_term(key->terms[2], flow->destination.high) + hash_term(key->terms[3], flow->destination.low) +
            hash_term(key->terms[4], flow->rest);
  return ((sum ^ sum >> 32) * key->last) >> 32;
}

// False if the packet needs the worker: it is faulty, has IPv4 options, is expedited, or is padded or cut short.
INLINE bool parse(struct note *note, const struct hash_key *key) {
  struct packet *packet = &note->packet;
  bool is_usual = packet->is_v4 ? parse_v4(packet, &note->ip) : parse_v6(packet, &note->ip);
  packet->hash = hash_flow(key, &packet->flow);
  return is_usual && packet->offset + packet->length == note->frame_length && packet->traffic_class >> 2 != DSCP_EXPEDITED;
}

// Whether an edge port's guard has nothing to look for in the packet: it is TCP, an echo, or UDP that is no tunnel of ours.
INLINE bool is_plain(const struct note *note) {
  bool is_v4 = note->packet.is_v4;
  u32 v4_word = note->ip.v4_payload.ports;
  u32 v6_word = note->ip.v6_payload.ports;
  FORGET(v4_word);
  u32 first_word = be32(is_v4 ? v4_word : v6_word);
  u32 icmp_type = first_word >> 24;
  switch (note->packet.protocol) {
  case PROTOCOL_TCP:
    return true;
  case PROTOCOL_UDP:
    return (first_word & 0xFFFF) != MPLS_IN_UDP_PORT;
  case PROTOCOL_ICMP:
    return is_v4 && (icmp_type == ICMP_ECHO_REQUEST || icmp_type == ICMP_ECHO_REPLY);
  case PROTOCOL_ICMPV6:
    return !is_v4 && (icmp_type == ICMPV6_ECHO_REQUEST || icmp_type == ICMPV6_ECHO_REPLY);
  default:
    return false;
  }
}
