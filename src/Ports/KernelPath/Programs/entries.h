// Finds what a worker has taught. EntryIndex.cs writes the index.
#pragma once
#include "parse.h"

// Keeps apart the entries that one key has on several ports.
#define RING_SPREAD 0x9E3779B9U

INLINE bool is_same_address(const struct address *one, const struct address *other) {
  return one->high == other->high && one->low == other->low;
}

INLINE bool is_same_key(const struct flow_key *one, const struct flow_key *other) {
  return is_same_address(&one->destination, &other->destination) && is_same_address(&one->source, &other->source) &&
         one->rest == other->rest;
}

// No two cells of a line have the same top bits. 0 if none has those of the hash.
INLINE u32 find_number(const struct index_line *line, u32 hash) {
#pragma unroll
  for (int i = 0; i < CELLS_IN_LINE; i++) {
    u32 number = READ_ONCE(line->cells[i]) ^ (hash & ~NUMBER_MASK);
    if (number - 1 < NUMBER_MASK) {
      return number;
    }
  }

  return 0;
}

INLINE struct entry *find_entry(struct note *note, const struct ring *ring, const struct flow_key *key, u32 hash_of_key) {
  u32 hash = hash_of_key + note->ring * RING_SPREAD;
  struct index_line *line = element(&index_lines, note, ring->first_line + (hash & ring->line_mask));
  u32 number = line == NULL ? 0 : find_number(line, hash);
  struct entry *entry = number == 0 ? NULL : element(&entries, note, ring->first_entry + number - 1);
  return entry != NULL && entry->ring == note->ring && is_same_key(&entry->key, key) ? entry : NULL;
}

INLINE struct entry *find_flow(struct note *note, const struct ring *ring) {
  return is_plain(note) ? find_entry(note, ring, &note->packet.flow, note->packet.hash) : NULL;
}

INLINE struct entry *find_address(struct note *note, const struct ring *ring, const struct hash_key *key, enum role role) {
  const struct flow_key *flow = &note->packet.flow;
  note->address_key = (struct flow_key){.destination = role == AS_DESTINATION ? flow->destination : flow->source, .rest = role};
  struct entry *entry = find_entry(note, ring, &note->address_key, hash_flow(key, &note->address_key));

  // The worker only asks whether such an entry is in use, so most packets write nothing.
  if (entry != NULL && READ_ONCE(entry->traffic) == 0) {
    entry->traffic = 1;
  }

  return entry;
}
