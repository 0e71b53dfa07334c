import { type Encoder, NO_BYTES } from '../encoding/encoder.js';

const discard = (): void => {};

/** Takes every record through its transforms, and keeps nothing. */
export const nothing: Encoder = {
  options: {},
  sink: 'null',
  create: () => (pass) => ({ records: pass.eachRow(discard, discard), bytes: NO_BYTES }),
};
