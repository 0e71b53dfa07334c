// Every task that a pool thread runs. The calling thread runs the same ones when it works alone.
import { scan } from '../parse/scan.js';
import { reshape, sample } from '../sources/reshape.js';
import { decode, observe } from './decode.js';
import { encode, merge } from './encode.js';

const TASKS = { scan, decode, observe, sample, reshape, encode, merge };

export type TaskName = keyof typeof TASKS;
export type TaskInput<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[0];
export type TaskResult<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;

export interface Task<Name extends TaskName = TaskName> {
  name: Name;
  input: TaskInput<Name>;
}

export async function runTask<Name extends TaskName>({ name, input }: Task<Name>): Promise<TaskResult<Name>> {
  return (await TASKS[name](input as never)) as TaskResult<Name>;
}
