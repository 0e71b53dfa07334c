// Runs the command, or a program that uses the library, in a process of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = `${ROOT}dist/cli.cjs`;

/** With `input: null`, stdin stays open. The child's `ended` resolves to its code, signal and output. */
export function start([program, ...args], { input = '', env, ...options } = {}) {
  const child = spawn(program, args, { cwd: ROOT, env: { ...process.env, ...env }, ...options });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.said = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      child.said[name] += text;
    });
  }
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  child.ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...child.said }));
  return child;
}

export const run = (words, options) => start(words, options).ended;
export const commandLine = (...args) => [process.execPath, COMMAND, ...args];
export const rowmill = (args, options) => run(commandLine(...args), options);

export function programLine(code, flags = []) {
  const prelude = "import { createPool, createSerializer, readFile, serialize } from 'rowmill';";
  return [process.execPath, ...flags, '--input-type=module', '-e', prelude + code];
}

export const runProgram = (code, { flags, ...options } = {}) => run(programLine(code, flags), options);
