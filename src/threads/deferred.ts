export const MAX_TIMER_MS = 2 ** 31 - 1;

export interface Deferred {
  promise: Promise<void>;
  resolve(): void;
  reject(error: unknown): void;
}

/** Marks a promise as one that its holder is free to ignore. */
export function ignorable<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

export function defer(): Deferred {
  const deferred = {} as Deferred;
  deferred.promise = ignorable(new Promise((resolve, reject) => Object.assign(deferred, { resolve, reject })));
  return deferred;
}

/** Whether `work` has settled within `ms`. */
export async function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  const done = defer();
  const timer = ms <= MAX_TIMER_MS ? setTimeout(done.reject, ms) : undefined;
  work.then(done.resolve, done.resolve);
  return done.promise
    .then(
      () => true,
      () => false,
    )
    .finally(() => clearTimeout(timer));
}
