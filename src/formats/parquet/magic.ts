import type { OpenFile } from '../../parse/input.js';

/** A file starts and ends with one of these. */
export const MAGIC = 'PAR1';
export const ENCRYPTED_MAGIC = 'PARE';
/** How a page's header and a footer start. */
const FIRST_FIELD = 0x15;

/** Text may start with the magic too, but a page's header, a footer or a cipher's length then has a control character. */
export async function hasMagic({ queue }: OpenFile): Promise<boolean> {
  if (![MAGIC, ENCRYPTED_MAGIC].includes(queue.bytes.toString('latin1', 0, MAGIC.length))) return false;
  await queue.fill(MAGIC.length + 4);
  return queue.bytes.subarray(MAGIC.length, MAGIC.length + 4).some((byte) => byte === 0 || byte === FIRST_FIELD);
}
