export { type JobStatus, type SubmitOptions, type Submitted, status, submit, wait } from './client.js';
export type { Manifest } from './finish.js';
export type { Job } from './job.js';
export type { QueueOptions } from './redis.js';
export { type ClusterWorker, type WorkOptions, work } from './worker.js';
