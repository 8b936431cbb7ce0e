// The packet headers that the programs read and write.
#pragma once
#include "kernel.h"

enum { ETHERNET_SIZE = 14, ETHERTYPE_IPV4 = 0x0800, ETHERTYPE_IPV6 = 0x86DD };

enum {
  PROTOCOL_HOP_BY_HOP = 0,
  PROTOCOL_ICMP = 1,
  PROTOCOL_IPV4 = 4,
  PROTOCOL_TCP = 6,
  PROTOCOL_UDP = 17,
  PROTOCOL_IPV6 = 41,
  PROTOCOL_ROUTING = 43,
  PROTOCOL_FRAGMENT = 44,
  PROTOCOL_AUTHENTICATION = 51,
  PROTOCOL_ICMPV6 = 58,
  PROTOCOL_DESTINATION_OPTIONS = 60,
  PROTOCOL_SCTP = 132,
};

enum { IPV4_WITHOUT_OPTIONS = 0x45, IPV4_FRAGMENT_MASK = 0x3FFF, FLOW_LABEL_MASK = 0xFFFFF };
enum { DSCP_EXPEDITED = 46, ECN_MASK = 3, ECN_NOT_CAPABLE = 0, ECN_CAPABLE_1 = 1, ECN_CAPABLE_0 = 2, ECN_CONGESTION = 3 };
enum { ICMP_ECHO_REPLY = 0, ICMP_ECHO_REQUEST = 8, ICMPV6_ECHO_REQUEST = 128, ICMPV6_ECHO_REPLY = 129 };
enum { TCP_LEAST_SIZE = 20, TCP_DATA_OFFSET_FIELD = 12, MPLS_IN_UDP_PORT = 6635, ROUTING_TYPE_SRH = 4 };

struct ethernet {
  u16 addresses[6];
  u16 type;
};

struct ipv4 {
  u8 version_and_size;
  u8 traffic_class;
  u16 length;
  u16 identification;
  u16 fragment;
  u8 hop_limit;
  u8 protocol;
  u16 checksum;
  u32 source;
  u32 destination;
};

struct ipv6 {
  u32 version_class_and_label;
  u16 payload_length;
  u8 next_header;
  u8 hop_limit;
  u64 source[2];
  u64 destination[2];
};

// The fixed part of a segment routing header (RFC 8754, section 2).
struct srh {
  u8 next_header;
  u8 further_words;
  u8 routing_type;
  u8 segments_left;
  u8 last_entry;
  u8 flags_and_tag[3];
};

// The first eight bytes after an IP header.
union payload {
  u32 ports;
  u8 icmp_type;
  struct srh srh;
};

union ip_head {
  struct {
    struct ipv4 v4;
    union payload v4_payload;
  };
  struct {
    struct ipv6 v6;
    union payload v6_payload;
  };
  u32 words[12];
};

INLINE u32 srh_size(const struct srh *srh) { return (srh->further_words + 1) * 8; }

// A ones' complement sum is the same in either byte order (RFC 1071).
INLINE u32 fold(u64 sum) {
  sum = (sum & 0xFFFF) + (sum >> 16);
  sum = (sum & 0xFFFF) + (sum >> 16);
  return (sum & 0xFFFF) + (sum >> 16);
}

INLINE u32 ipv4_sum(const union ip_head *ip) { return fold((u64)ip->words[0] + ip->words[1] + ip->words[2] + ip->words[3] + ip->words[4]); }

INLINE void ipv4_seal(union ip_head *ip) {
  ip->v4.checksum = 0;
  ip->v4.checksum = ~ipv4_sum(ip);
}
