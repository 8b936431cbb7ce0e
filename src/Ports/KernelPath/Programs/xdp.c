// The second half of a port's XDP program; XdpProgram.cs writes the first. It forwards what the workers have taught, in the driver,
// and hands the router's other data frames to the AF_XDP socket of their queue.
#include "xdp_frame.h"

#include "decide.h"
#include "rewrite.h"

enum { XDP_DROP = 1, XDP_PASS = 2 };

// One of the port's receive queues, as in Layouts.cs.
struct queue {
  u64 handed_over;
  u32 ring;
  u32 padding[13];
};

// The port's own maps, by the number of a queue.
extern struct map queues, sockets;

static long (*const bpf_xdp_adjust_head)(struct frame *frame, s32 shrinkage) = (void *)44;
static long (*const bpf_redirect_map)(struct map *map, u64 key, u64 verdict_if_missing) = (void *)51;
static u64 (*const bpf_xdp_get_buff_len)(struct frame *frame) = (void *)188;
static long (*const bpf_xdp_store_bytes)(struct frame *frame, u32 offset, const void *from, u64 size) = (void *)190;

INLINE bool edit(struct frame *frame, struct note *note, const struct rewrite *rewrite) {
  s32 shrinkage = note->packet.offset - ETHERNET_SIZE - rewrite->outer_size;
  if (shrinkage != 0 && bpf_xdp_adjust_head(frame, shrinkage) != 0) {
    return false;
  }

  u64 size = compose_headers(note, rewrite);
  return size > 0 && bpf_xdp_store_bytes(frame, 0, &note->leaving.ethernet, ETHERNET_SIZE + size) == 0;
}

INLINE int send(struct frame *frame, struct note *note) {
  struct rewrite *rewrite = bpf_map_lookup_elem(&rewrites, &note->rewrite);
  if (rewrite == NULL) {
    return XDP_DROP;
  }

  if (!edit(frame, note, rewrite)) {
    count(&rewrite->failed, 1, 0);
    return XDP_DROP;
  }

  return bpf_redirect(rewrite->interface, 0);
}

int receive(struct frame *frame) {
  struct note *note = find_note();
  struct queue *queue = note == NULL ? NULL : element(&queues, note, frame->queue);
  if (queue == NULL) {
    return XDP_PASS;
  }

  note->ring = queue->ring;
  note->frame_length = bpf_xdp_get_buff_len(frame);
  bool has_head = load_rest(frame, note, 0, &note->ethernet, ETHERNET_SIZE + sizeof(union ip_head));
  enum verdict verdict = has_head ? decide(frame, note) : TO_WORKER;
  if (verdict == FORWARD) {
    return send(frame, note);
  }

  // The frame shows in the ring only when the driver ends its batch. The count tells the worker of it before, and the exchange keeps
  // the count ahead of the mark.
  __sync_lock_test_and_set(&queue->handed_over, queue->handed_over + 1);
  if (verdict == HOLD_BACK) {
    hold_back_flow(note);
  }

  return bpf_redirect_map(&sockets, frame->queue, XDP_PASS);
}
