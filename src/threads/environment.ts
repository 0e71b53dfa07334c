// What starting a thread needs to know about this process.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';

/** The calling thread cannot keep more than this busy. */
const MAX_DEFAULT_THREADS = 16;

/** The build puts every bundle in one folder. */
export function workerUrl(name: 'encode' | 'read' | 'write'): URL {
  return new URL(`${name}-thread.cjs`, import.meta.url);
}

/** Threads inherit the flags, but refuse `--input-type`, and refuse V8's flags when given a list. */
export function workerFlags(): { execArgv?: string[] } {
  return process.execArgv.some((flag) => flag.startsWith('--input-type')) ? { execArgv: [] } : {};
}

function contentOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The CPUs that cgroups allow, which Node 20 does not count. A limit on any parent group applies too. */
function cpuQuota(): number {
  const limits = [['quota', 'period'].map((name) => contentOf(`/sys/fs/cgroup/cpu/cpu.cfs_${name}_us`))];
  for (let group = /^0::(\/.*)$/m.exec(contentOf('/proc/self/cgroup'))?.[1] ?? '/'; ; group = dirname(group)) {
    limits.push(contentOf(`/sys/fs/cgroup${group}/cpu.max`).split(' '));
    if (group === '/') break;
  }
  const quotas = limits.filter(([quota]) => Number(quota) > 0).map(([quota, period]) => Number(quota) / Number(period));
  return Math.ceil(Math.min(...quotas));
}

let defaultCount: number | undefined;

export function defaultThreadCount(): number {
  defaultCount ??= Math.min(availableParallelism(), cpuQuota(), MAX_DEFAULT_THREADS);
  return defaultCount;
}
