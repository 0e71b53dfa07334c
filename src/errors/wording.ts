const SHOWN_CHARACTERS = 60;

/** What `quoted` makes, as it stands in a message. */
export const QUOTED_TEXT = /(?<![^\s(=[{,:])"(?:[^"\\\n]|\\.)*"(?![^\s.,:;?)\]}])/g;

/** Text in quotes, cut short for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text);
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, i) => i);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(previous[j] + (a[i] === b[j] ? 0 : 1), previous[j + 1] + 1, row[j] + 1));
    }
    previous = row;
  }
  return previous[b.length];
}

/** The candidate that `name` most likely misspells. Case, spaces, dashes and underscores count for nothing. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const bare = (text: string): string =>
    text
      .slice(0, 100)
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  let best: string | undefined;
  let bestDistance = Math.min(3, Math.ceil(bare(name).length / 2)) + 0.5;
  for (const candidate of candidates) {
    const distance = editDistance(bare(name), bare(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Advice for a field name that is not among `fields`. */
export function suggestField(name: string, fields: readonly string[]): string {
  const match = nearest(name, fields);
  if (match !== undefined) return `Did you mean ${quoted(match)}?`;
  return `The fields are: ${fields.slice(0, 20).map(quoted).join(', ')}${fields.length > 20 ? ', …' : '.'}`;
}
