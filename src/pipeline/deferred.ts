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
