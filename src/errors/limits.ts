export const MAX_RECORD_SIZE = 64 * 2 ** 20;
export const MAX_FIELDS = 10_000;
export const MAX_NESTING = 256;
export const MAX_SPRINTF_WIDTH = 10_000;

export const RECORD_TOO_LARGE = 'the record is over 64 MiB. Leave its largest field out with `fields`, or split it.';
export const NESTED_TOO_DEEP = `the value is nested over ${MAX_NESTING} deep, or holds itself. Flatten it, or leave it out with \`fields\`.`;
