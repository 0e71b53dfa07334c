import { expect, test } from 'vitest';
import { runProgram } from '../support/processes.js';

const flags = ['--no-experimental-require-module'];
const REQUIRE = "const require = (await import('node:module')).createRequire(process.cwd() + '/');";

test.each(['rowmill', 'rowmill/failures', 'rowmill/cluster'])(
  'require and import of %s give one set of objects',
  async (name) => {
    const program = `${REQUIRE}
    const [required, imported] = [require('${name}'), await import('${name}')];
    (await import('node:assert')).deepStrictEqual({ ...required }, { ...imported });
    console.log(Object.keys(required).length > 0);`;
    expect(await runProgram(program, { flags })).toMatchObject({ code: 0, stdout: 'true\n', stderr: '' });
  },
);

test('without require(esm), a required function takes an imported pool, and throws the imported class', async () => {
  const program = `${REQUIRE}
    const { serializeToBuffer } = require('rowmill');
    const { SerializeError } = await import('rowmill');
    const pool = createPool({ threads: 1 });
    for (const how of [{ pool }, { threads: 0 }])
      console.log(String((await serializeToBuffer([{ a: 1 }], { encode: 'parquet', ...how })).subarray(0, 4)));
    const error = await serializeToBuffer([{ a: 'x' }], { encode: 'csv', types: { a: 'I' }, numify: true, pool }).catch((error) => error);
    console.log(error instanceof SerializeError);`;
  expect(await runProgram(program, { flags })).toMatchObject({ code: 0, stdout: 'PAR1\nPAR1\ntrue\n', stderr: '' });
});
