// A plug-in sink that keeps only the output's SHA-256:
// rowmill orders.csv --sink +./examples/checksum-sink.js --sink-options path=orders.sha256
import { createHash } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { defineSink } from 'rowmill';

export default defineSink({
  open({ options }) {
    const hash = createHash('sha256');
    return {
      write: (chunk) => hash.update(chunk),
      close: () => writeFile(options.path, `${hash.digest('hex')}\n`),
    };
  },
});
