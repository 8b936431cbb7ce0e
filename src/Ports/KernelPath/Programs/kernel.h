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

// The loader puts a descriptor in place of each map's name.
struct map;

static void *(*const bpf_map_lookup_elem)(struct map *map, const void *key) = (void *)1;
static u64 (*const bpf_ktime_get_ns)(void) = (void *)5;
static long (*const bpf_redirect)(u32 interface, u64 flags) = (void *)23;
