// Random calls, delays and faults. Whatever happens, the output is an exact prefix, or under `atomic` all or nothing.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { createSerializer, SerializeError } from 'rowmill';
import { expect, test } from 'vitest';
import { jsonLines, scratch } from '../support/exports.js';

const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name)));
const steps = fc.array(
  fc.record({
    call: weighted({ send: 40, flush: 6, pause: 4, sendBad: 1, close: 1, abort: 1 }),
    isAwaited: fc.boolean(),
  }),
  { maxLength: 40, size: 'max' },
);
const layout = fc.record({
  threads: fc.constantFrom(0, 2),
  batchSize: fc.integer({ min: 1, max: 6 }),
  flushInterval: fc.constantFrom(0, 1000),
});

/** Returns the records that may be written, how many of them a flush has promised, and whether close succeeded. */
async function play(script, options, written) {
  const serializer = createSerializer({ encode: 'json', types: { id: 'I' }, ...options });
  const model = { records: [], isOpen: true, isDoomed: false, isAborted: false };
  const calls = {
    send() {
      const record = { id: model.records.length };
      if (model.isOpen && !model.isDoomed) model.records.push(record);
      return serializer.send(record);
    },
    sendBad() {
      model.isDoomed ||= model.isOpen;
      return serializer.send({ id: 'bad' });
    },
    async flush() {
      const promised = jsonLines(model.records);
      await serializer.flush();
      if (!options.atomic) expect(written().slice(0, promised.length)).toBe(promised);
    },
    pause: () => sleep(1),
    close() {
      model.isOpen = false;
      return serializer.close();
    },
    abort() {
      Object.assign(model, { isOpen: false, isAborted: true });
      return serializer.abort();
    },
  };
  const expected = (error) => void expect(error).toBeInstanceOf(SerializeError);
  const outcomes = [];
  for (const { call, isAwaited } of script) {
    outcomes.push(calls[call]().catch(expected));
    if (isAwaited) await outcomes.at(-1);
  }
  const summary = await calls.close().catch(expected);
  await Promise.all(outcomes);
  if (summary) expect([model.isDoomed, summary.records]).toEqual([false, model.records.length]);
  return { ...model, succeeded: summary !== undefined, whole: jsonLines(model.records) };
}

test('a file', () => {
  const at = scratch();
  return fc.assert(
    fc.asyncProperty(steps, layout, fc.boolean(), async (script, options, atomic) => {
      const output = at('out', '');
      const written = () => readFileSync(output, 'utf8');
      const { succeeded, whole, isAborted, isDoomed } = await play(script, { ...options, output, atomic }, written);
      if (!isAborted) expect(succeeded).toBe(!isDoomed);
      if (atomic) expect(written()).toBe(succeeded ? whole : '');
      else expect(written()).toBe(succeeded || !isAborted ? whole : whole.slice(0, written().length));
      expect([written().at(-1) ?? '\n', readdirSync(at())]).toEqual(['\n', ['out']]);
      rmSync(output);
    }),
    { numRuns: 300 },
  );
});

test('a stream that is slow, and may fail', () =>
  fc.assert(
    fc.asyncProperty(
      steps,
      layout,
      fc.array(weighted({ quick: 6, slow: 6, fails: 1, closes: 1 })),
      async (script, options, moods) => {
        let [text, count] = ['', 0];
        const output = new Writable({
          write(chunk, _encoding, done) {
            const mood = moods[count++];
            if (mood === 'fails') return done(new Error('broken'));
            if (mood === 'closes') return this.destroy();
            text += chunk;
            return mood === 'slow' ? setTimeout(done, 1) : done();
          },
        });
        const { succeeded, whole } = await play(script, { ...options, output }, () => text);
        expect(text).toBe(succeeded ? whole : whole.slice(0, text.length));
      },
    ),
    { numRuns: 300 },
  ));
