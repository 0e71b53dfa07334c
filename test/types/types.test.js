import { expect, test } from 'vitest';
import { run } from '../support/processes.js';

test('the types accept right use, and refuse each mistake in usage.ts', async () => {
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2022 --types node'.split(' ');
  expect(await run(['npx', 'tsc', ...flags, 'test/types/usage.ts'])).toMatchObject({ code: 0, stdout: '' });
});
