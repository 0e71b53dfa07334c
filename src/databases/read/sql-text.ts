// Just enough reading of a statement's text to find its placeholders, and what each is compared with.

export interface Token {
  text: string;
  at: number;
}

const WORDS_AND_SIGNS = /[\w$\u0080-\uffff]+|<=>|<<|>>|->>?|[<>!=]=|<>|\S/;

/** `own` matches a database's literals, quoted names and placeholders. Comments are left out of the result. */
export function tokenizer(comment: RegExp, own: RegExp): (sql: string) => Token[] {
  const pattern = new RegExp(`${comment.source}|(${own.source}|${WORDS_AND_SIGNS.source})`, 'g');
  return (sql) => [...sql.matchAll(pattern)].flatMap(({ 1: text, index: at }) => (text ? [{ text, at }] : []));
}

/** The statement with other text in place of some tokens. */
export function replaceTokens(sql: string, replacements: ReadonlyMap<Token, string>): string {
  let [result, done] = ['', 0];
  for (const [{ at, text }, other] of [...replacements].sort(([a], [b]) => a.at - b.at)) {
    result += sql.slice(done, at) + other;
    done = at + text.length;
  }
  return result + sql.slice(done);
}

/** A name without its quotes. */
export function unquoted({ text }: Token): string {
  if (!/^["`[]./s.test(text)) return text;
  return text[0] === '[' ? text.slice(1, -1) : text.slice(1, -1).replaceAll(text[0] + text[0], text[0]);
}

const COMPARISONS = new Set('= == <> != < <= > >= <=> is between'.split(' '));
/** What ends one side of a comparison. */
const BOUNDS = new Set([
  ...COMPARISONS,
  ...', ; and or xor not in like glob regexp match when then else as asc desc select distinct all from'.split(' '),
  ...'join inner left right full cross natural on where group by having window order limit'.split(' '),
  ...'union intersect except'.split(' '),
]);
const NESTING = new Map(Object.entries({ '(': 1, case: 1, ')': -1, end: -1 }));

export interface Comparison {
  /** The side that the token is not on. */
  other: Token[];
  /** The side that it is on, or its item in a list. */
  own: Token[];
  isListed?: boolean;
}

/** Gives the comparison nearest around the token at a place: by a sign, BETWEEN or IN. */
export function comparisonFinder(tokens: readonly Token[]): (place: number) => Comparison | undefined {
  const words = tokens.map(({ text }, i) => (tokens[i - 1]?.text === '.' ? '' : text.toLowerCase()));
  /** For each token, the place of the bracket or CASE that it is in. */
  const openers: number[] = [];
  let opener = -1;
  for (const [i, word] of words.entries()) {
    if (NESTING.get(word) === -1) opener = openers[opener] ?? -1;
    openers.push(opener);
    if (NESTING.get(word) === 1) opener = i;
  }

  /** Where the side that has this place ends. */
  function seek(from: number, step: 1 | -1): number {
    let at = from;
    for (let depth = 0; tokens[at]; at += step) {
      if (depth === 0 && BOUNDS.has(words[at])) break;
      depth += step * (NESTING.get(words[at]) ?? 0);
      if (depth < 0) break;
    }
    return at;
  }
  function before(sign: number): Token[] {
    const end = words[sign - 1] === 'not' ? sign - 1 : sign;
    return tokens.slice(seek(end - 1, -1) + 1, end);
  }

  return (place) => {
    for (let at = place; at >= 0; at = openers[at]) {
      const [left, right] = [seek(at - 1, -1), seek(at, 1)];
      const own = tokens.slice(left + 1, right);
      const between = words[left] === 'and' ? seek(left - 1, -1) : left;
      if (COMPARISONS.has(words[left])) return { own, other: before(left) };
      if (words[left] === 'not' && words[left - 1] === 'is') return { own, other: before(left - 1) };
      if (words[between] === 'between') return { own, other: before(between) };
      if (COMPARISONS.has(words[right])) return { own, other: tokens.slice(right + 1, seek(right + 1, 1)) };
      if (words[openers[at] - 1] === 'in' && /^[(,]$/.test(words[left]))
        return { own, other: before(openers[at] - 1), isListed: true };
    }
    return undefined;
  };
}
