// The second half of the filter of a port's data socket; FilterProgram.cs writes the first. It keeps out of the ring each frame that
// the worker has said how to forward. A filter cannot change a frame, so it leaves a note for forward.c, which runs next.
#include "skb_frame.h"

#include "decide.h"

enum { NOT_TO_RING = 0, TO_RING = 0x7FFFFFFF };

int filter(struct frame *frame, struct note *note) {
  note->frame_length = frame->length;
  enum verdict verdict = decide(frame, note);
  note->verdict = verdict;
  return verdict == FORWARD ? NOT_TO_RING : TO_RING;
}
