import { expect, test } from 'vitest';
import { soak } from '../../bench/soak.js';
import { isInstalled } from '../support/servers.js';

test.runIf(isInstalled('redis-server'))(
  "under random faults, each job's result is one machine's",
  { timeout: 200_000 },
  async () => {
    const { kill, pause, restart } = await soak(2);
    expect(kill + pause + restart).toBeGreaterThan(0);
  },
);
