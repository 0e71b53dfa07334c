// Finds where values lie in JSON that is valid and compact, without making them.

/** UTF-8 or UTF-16: JSON's punctuation is the same in both. */
export type CodeUnits = Uint8Array | Uint16Array;

export const [QUOTE, BACKSLASH, COMMA, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\,{}[]');

function endOfString(json: CodeUnits, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1;
  return at + 1;
}

/** Of a key, or of a value inside an object. */
export function endOfValue(json: CodeUnits, start: number): number {
  if (json[start] === QUOTE) return endOfString(json, start);
  let at = start;
  for (let depth = 0; at < json.length; at = json[at] === QUOTE ? endOfString(json, at) : at + 1) {
    const unit = json[at];
    if (depth === 0 && (unit === COMMA || unit === CLOSE_BRACE)) break;
    if (unit === OPEN_BRACE || unit === OPEN_BRACKET) depth++;
    else if (unit === CLOSE_BRACE || unit === CLOSE_BRACKET) depth--;
  }
  return at;
}

/** Each key and value of an object, as its own JSON. */
export function memberTexts(object: string): [key: string, value: string][] {
  const json = Buffer.from(object);
  const members: [string, string][] = [];
  for (let at = 1; at < json.length - 1; ) {
    const colon = endOfValue(json, at);
    const end = endOfValue(json, colon + 1);
    members.push([json.toString('utf8', at, colon), json.toString('utf8', colon + 1, end)]);
    at = end + 1;
  }
  return members;
}
