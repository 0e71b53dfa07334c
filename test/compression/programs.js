import { spawnSync } from 'node:child_process';

/** Whether a program that some tests need is installed. Under CI it must be. */
export function hasProgram(name) {
  if (spawnSync('sh', ['-c', 'command -v "$0"', name]).status === 0) return true;
  if (process.env.CI) throw new Error(`${name} is not installed`);
  console.warn(`Skipping the tests that need ${name}, which is not installed.`);
  return false;
}
