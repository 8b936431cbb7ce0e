// What the programs share with the workers. Layouts.cs has the same structures, and says who writes what.
#pragma once
#include "headers.h"

// The start of an IP header, with the hop limit, the length, the traffic class and any checksum.
enum { USUALLY_CHANGED_BYTES = 12 };

enum { PORTS_OF_WORKER = 256, BUCKETS_OF_WORKER = 4096, MOST_NEXT_HOPS = 11, LONGEST_OUTER_HEADERS = 144 };

// An address as IpAddress.cs holds it, with IPv4 in its mapped form.
struct address {
  u64 high;
  u64 low;
};

// A flow as FlowKey.cs holds it.
struct flow_key {
  struct address source;
  struct address destination;
  u64 rest;
};

// The key of an address has no source, and its role in the place of the rest.
enum role { AS_DESTINATION = 1, AS_LEG_SOURCE = 2 };

// What an entry allows, besides its rewrites.
enum { ENDS_SRH = 1, ENDS_IPIP = 2, IS_TRUSTED = 4, ENDS_CSID = 8 };

struct entry {
  struct flow_key key;
  u64 ring;
  u64 traffic;
  u8 allows;
  u8 next_hops;
  u16 rewrites[MOST_NEXT_HOPS];
};

// A cell holds the top bits of a hash, and below them an entry's number among its worker's, plus one. 0 is an empty cell.
enum { CELLS_IN_LINE = 16, NUMBER_BITS = 18, NUMBER_MASK = (1 << NUMBER_BITS) - 1 };

struct index_line {
  u32 cells[CELLS_IN_LINE];
};

// The kinds of frame that a rewrite may send, besides single packets.
enum { SENDS_LARGE = 1, SENDS_DECAPSULATED = 2, SENDS_LARGE_DECAPSULATED = 4 };

union outer_headers {
  union ip_head ip;
  u8 bytes[LONGEST_OUTER_HEADERS];
};

struct rewrite {
  u64 sent;
  u64 further_segments;
  u64 legs_ended;
  u64 failed;
  u32 interface;
  u32 output_ring;
  u16 mtu;
  u8 sends;
  u8 outer_size;
  u16 macs[6];
  union outer_headers outer;
};

// One worker's progress with one port. Times are the kernel's, in nanoseconds.
struct ring {
  u64 round_started;
  u64 round_finished;
  u64 output_busy_until;
  u32 is_edge;
  u32 first_entry;
  u32 first_line;
  u32 line_mask;
  u64 padding[3];
};

// A port's rate limit, which all workers share.
struct shaper {
  u64 free_at;
  u64 time_of_64_kilobytes;
  u64 credit;
  u64 padding[5];
};

// The key of FlowHasher.cs.
struct hash_key {
  u64 terms[5][2];
  u64 last;
};

enum verdict {
  LEAVE_TO_KERNEL, // The frame is not the router's alone, and goes on.
  TO_WORKER,       // The frame is for the ring.
  HOLD_BACK,       // The frame is for the ring, and the rest of its flow must not overtake it.
  FORWARD,         // The frame has been counted as sent, and is yet to be rewritten.
};

// An IP packet as the programs have understood it.
struct packet {
  struct flow_key flow;
  u32 hash;
  u32 length;
  u32 offset; // Where it starts in the frame.
  u8 is_v4;
  u8 protocol;
  u8 traffic_class;
  u8 is_hash_exact; // Else the worker would look further into the packet, and find another hash.
};

// Each core's scratch space, in which filter.c leaves its decision for forward.c. Little is on the stack, where without
// CAP_PERFMON every write costs a barrier.
struct note {
  u32 verdict;
  u32 ring;
  u16 padding;
  struct ethernet ethernet;
  union ip_head ip;
  struct packet packet;
  struct flow_key address_key;
  u32 frame_length;
  u32 index;
  u32 bucket;
  u32 rewrite;
  u32 changed_bytes; // So many at the start of the IP header are to be written back.
  union ip_head inner;
  u8 peeked[144];

  // The start of the frame as it is to leave.
  struct {
    u16 padding;
    struct ethernet ethernet;
    union {
      union outer_headers outer;
      u8 bytes[LONGEST_OUTER_HEADERS + sizeof(union ip_head)];
    };
  } leaving;
};

_Static_assert(sizeof(struct entry) == 80, "as in Layouts.cs");
_Static_assert(sizeof(struct rewrite) == 200, "as in Layouts.cs");
_Static_assert(sizeof(struct ring) == 64, "as in Layouts.cs");
_Static_assert(__builtin_offsetof(struct note, ethernet) == 10, "as in Layouts.cs");
_Static_assert(sizeof(struct note) == 592, "as in Layouts.cs");

// All are arrays.
extern struct map index_lines, entries, rewrites, rings, shapers, buckets, hash_keys, notes;

INLINE void *element(struct map *array, struct note *note, u32 index) {
  note->index = index;
  return bpf_map_lookup_elem(array, &note->index);
}

// Packets and bytes share a word, so that one atomic step counts both.
INLINE void count(u64 *traffic, u64 packets, u64 bytes) { __sync_fetch_and_add(traffic, (packets << 40) + bytes); }

INLINE struct note *find_note(void) {
  u64 first = 0;
  return bpf_map_lookup_elem(&notes, &first);
}
