// The little of Linux's BPF interface that our programs use, so that building them needs no kernel headers.
#pragma once

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef int s32;

#define bool _Bool
#define true 1
#define false 0
#define NULL ((void *)0)

// Each program is a single function, so that it can follow other code.
#define INLINE static inline __attribute__((always_inline))

// The programs are built for little-endian machines.
#define be16(value) __builtin_bswap16(value)
#define be32(value) __builtin_bswap32(value)
#define be64(value) __builtin_bswap64(value)

// For words that a worker writes meanwhile.
#define READ_ONCE(word) (*(volatile typeof(word) *)&(word))

// Hides a value's origin from the compiler, which would else drop a check that only the verifier needs.
#define FORGET(value) asm volatile("" : "+r"(value))

// struct __sk_buff.
struct skb {
  u32 length;
  u32 unused_up_to_vlan[4];
  u32 has_vlan_tag;
  u32 unused_up_to_gso[38];
  u32 gso_size;
};

// Results of a tcx program.
enum { TCX_NEXT = -1, TCX_DROP = 2 };

// Arguments of bpf_skb_store_bytes and bpf_skb_adjust_room.
enum {
  BPF_F_RECOMPUTE_CSUM = 1 << 0,
  BPF_ADJ_ROOM_MAC = 1,
  BPF_F_ADJ_ROOM_FIXED_GSO = 1 << 0,
  BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 = 1 << 1,
  BPF_F_ADJ_ROOM_ENCAP_L3_IPV6 = 1 << 2,
  BPF_F_ADJ_ROOM_DECAP_L3_IPV4 = 1 << 7,
  BPF_F_ADJ_ROOM_DECAP_L3_IPV6 = 1 << 8,
};

enum { EALREADY = 114 };

// The loader puts a descriptor in place of each map's name.
struct map;

static void *(*const bpf_map_lookup_elem)(struct map *map, const void *key) = (void *)1;
static u64 (*const bpf_ktime_get_ns)(void) = (void *)5;
static long (*const bpf_skb_store_bytes)(struct skb *skb, u32 offset, const void *from, u64 size, u64 flags) = (void *)9;
static long (*const bpf_redirect)(u32 interface, u64 flags) = (void *)23;
static long (*const bpf_skb_load_bytes)(const struct skb *skb, u32 offset, void *to, u64 size) = (void *)26;
static long (*const bpf_skb_adjust_room)(struct skb *skb, s32 growth, u32 mode, u64 flags) = (void *)50;
