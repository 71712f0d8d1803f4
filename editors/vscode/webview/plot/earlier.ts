import { useRef } from 'preact/hooks';

/** Changes that follow each other sooner than this are one gesture. */
const GESTURE_MS = 800;

/**
 * What `value` was before the last gesture that changed its `content`. It is forgotten when the `subject` changes, and a
 * value that only refines the one before is no change.
 */
export function useEarlier<Value>(value: Value, content: string, subject: string, isRefinement = false): Value | undefined {
  const memory = useRef({ value, content, subject, earlier: undefined as Value | undefined, changedAt: 0 }).current;
  if (subject !== memory.subject) {
    memory.earlier = undefined;
  } else if (content !== memory.content && !isRefinement) {
    if (memory.earlier === undefined || performance.now() - memory.changedAt > GESTURE_MS) memory.earlier = memory.value;
    memory.changedAt = performance.now();
  }
  Object.assign(memory, { value, content, subject });
  return memory.earlier;
}
