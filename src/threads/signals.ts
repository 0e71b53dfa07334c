const callbacksBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function callbacksOf(signal: AbortSignal): Set<() => void> {
  const callbacks = new Set<() => void>();
  callbacksBySignal.set(signal, callbacks);
  signal.addEventListener('abort', () => {
    for (const callback of callbacks) callback();
  });
  return callbacks;
}

/** Many exports may share a signal, and Node warns of more than ten listeners. Returns the way to stop listening. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const callbacks = callbacksBySignal.get(signal) ?? callbacksOf(signal);
  if (signal.aborted) callback();
  else callbacks.add(callback);
  return () => callbacks.delete(callback);
}
