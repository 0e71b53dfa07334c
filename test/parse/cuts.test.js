// Wherever a chunk or a batch ends, the records are those that an independent parser finds.
import fc from 'fast-check';
import { readFile, SerializeError } from 'rowmill';
import { expect, test } from 'vitest';
import { recordsWith, scalar, text } from '../support/arbitraries.js';
import { recordsOf } from '../support/exports.js';
import { arriving, read } from '../support/inputs.js';
import { readCsv } from '../support/readers.js';

/** `MUTATIONS=150000 npm test` is the long run. */
const MUTATIONS = Number(process.env.MUTATIONS ?? 1500);

async function expectAtEveryCut(content, readOptions, options, expected) {
  const bytes = Buffer.from(content);
  for (let cut = 0; cut <= bytes.length; cut++) {
    const source = readFile(arriving(bytes.subarray(0, cut), bytes.subarray(cut)), readOptions);
    expect(await recordsOf(source, { ...options, batchSize: 1 + (cut % 4) })).toEqual(expected);
  }
}

const quotedCell = fc
  .string({ unit: fc.constantFrom(...'a,"\n\ré😀 ', '\r\n'), maxLength: 5 })
  .map((cell) => `"${cell.replaceAll('"', '""')}"`);
const bareCell = fc.string({ unit: fc.constantFrom(...'a"é '), maxLength: 4 }).map((cell) => `x${cell}`);
const cell = fc.oneof(quotedCell, bareCell, fc.constant(''));
const csvRows = fc.array(fc.tuple(cell, cell, fc.oneof(quotedCell, bareCell)).map(String), {
  minLength: 1,
  maxLength: 6,
});
const newline = fc.constantFrom('\n', '\r\n', '\r');
const jsonRecords = recordsWith({ a: scalar, b: fc.oneof(text, fc.jsonValue({ maxDepth: 2 })) }, { maxLength: 3 });

test('CSV with quoted line breaks and stray quotes', () =>
  fc.assert(
    fc.asyncProperty(csvRows, newline, fc.boolean(), (rows, end, isEnded) => {
      const csv = ['a,b,c', ...rows].join(end) + (isEnded ? end : '');
      const expected = readCsv(csv, { relax_quotes: true, record_delimiter: end });
      return expectAtEveryCut(csv, { from: 'csv', delimiter: ',', skip: 0 }, { sample: 1, defaultType: 'S' }, expected);
    }),
    { numRuns: 60 },
  ));

test.each([
  ['JSON Lines', (records, end) => records.map((record) => JSON.stringify(record)).join(end)],
  ['a JSON array', (records, end) => JSON.stringify(records, null, 1).replaceAll('\n', end)],
  ['indented objects', (records, end) => records.map((record) => JSON.stringify(record, null, '\t')).join(end)],
])('%s', (_name, save) =>
  fc.assert(
    fc.asyncProperty(jsonRecords, newline, (records, end) =>
      expectAtEveryCut(save(records, end), { from: 'json' }, { sample: 1 }, JSON.parse(JSON.stringify(records))),
    ),
    { numRuns: 12 },
  ),
);

const edit = fc.tuple(
  fc.nat(),
  fc.nat(3),
  fc.oneof(fc.constantFrom('', ...'"\\,:\n\r\t{}[]-.e0u '), fc.nat(255).map(String.fromCharCode)),
);
const mutated = (sample) =>
  fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) =>
    edits.reduce((content, [place, removed, added]) => {
      const at = place % (content.length + 1);
      return content.slice(0, at) + added + content.slice(at + removed);
    }, sample),
  );

const JSON_LINE = String.raw`{"a":-12.5e-3,"b":"x\"\u00e9\ud83d\ude00\n","c":[true,null,{"d":[]}],"e":0,"f":false}`;
const SAMPLES = {
  csv: 'id,name,price\r\n1,"a ""b""\nc",2.50\r\n-2,,1e+5\r\n3,x"y,true\r\n',
  tsv: 'id\tname\n1\ta\\tb\\\\\n2\t\\N\n',
  rdb: '# note\nid\tname\nN\tS\n1\ta\n',
  json: `[\n${JSON_LINE},\n${JSON_LINE}\n]`,
  jsonl: `${JSON_LINE}\n${JSON_LINE}\n`,
  yaml: '---\na: 1\nb: &x [c, {d: 2}]\ne: *x\n---\n- a: "x"\n',
  msgpack: '\x82\xa1a\x01\xa1b\x92\xc3\xcb@\x09!\xfbTD-\x18\x81\xa1a\xd6\xff\0\0\0\x01',
};

const outcomeOf = (content, from, options) =>
  read(Buffer.from(content, 'latin1'), { from }, options).catch((error) => {
    expect(error).toBeInstanceOf(SerializeError);
    expect(['input', 'value', 'fields', 'limit'], error.message).toContain(error.code);
    return { error: error.message };
  });

test.each(Object.keys(SAMPLES))(
  'damaged %s gives records or a clear error, the same for any batch size',
  { timeout: 0 },
  (from) =>
    fc.assert(
      fc.asyncProperty(mutated(SAMPLES[from]), async (content) => {
        expect(await outcomeOf(content, from, { batchSize: 1 })).toEqual(await outcomeOf(content, from));
      }),
      { numRuns: MUTATIONS / 3 },
    ),
);

test('a damaged line is accepted exactly when JSON.parse accepts it', { timeout: 0 }, () =>
  fc.assert(
    fc.asyncProperty(mutated(JSON_LINE), async (line) => {
      fc.pre(/^[\t -~]*$/.test(line) && line.trim() !== '');
      const { records, error } = await outcomeOf(`{}\n${line}\n`, 'jsonl');
      fc.pre(!error?.includes('is repeated'));
      let expected;
      try {
        expected = [{}, JSON.parse(line)];
      } catch {
        expected = undefined;
      }
      expect(records).toEqual(expected);
    }),
    { numRuns: MUTATIONS },
  ),
);
