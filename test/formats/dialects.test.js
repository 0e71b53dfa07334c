// What is found in delimited text that is not plain CSV, and the options that settle it.
import { readFile } from 'rowmill';
import { expect, test } from 'vitest';
import { exported, failureOf, parseLines, recordsOf, scratch } from '../support/exports.js';
import { arriving, read } from '../support/inputs.js';

const rows = (names, ...lists) => lists.map((list) => Object.fromEntries(names.map((name, i) => [name, list[i]])));
const TWO = rows(['id', 'name'], [1, 'a'], [2, 'b']);
const PEOPLE = rows(['who', 'where'], ['Ann', 'Oslo'], ['Bob', 'Rome']);
const UNNAMED = ['column1', 'column2', 'column3'];

test.each([
  ['no header', '1,2.5,x\n2,3.5,y\n', rows(UNNAMED, [1, 2.5, 'x'], [2, 3.5, 'y']), 'header'],
  ['no header, and one row', '7,2.5,x\n', rows(UNNAMED, [7, 2.5, 'x']), 'header'],
  [
    'no header, over dates',
    'a,1/2/2030\nb,3/4/2030\n',
    rows(UNNAMED.slice(0, 2), ['a', '1/2/2030'], ['b', '3/4/2030']),
    'header',
  ],
  [
    'no header, and decimal commas',
    '1,5;2,5;x\n3,5;4,5;y\n',
    rows(UNNAMED, [1.5, 2.5, 'x'], [3.5, 4.5, 'y']),
    'header',
  ],
  ['no header, under a title', 'Run 7\n\n1,2,3\n4,5,6\n', rows(UNNAMED, [1, 2, 3], [4, 5, 6]), 'skip'],
  ['comments as wide as the table', '# by Ann, today\n# "units: none\nid,name\n1,a\n2,b\n', TWO, 'skip'],
  ['comments above only text', '# by Ann, today\nwho,where\nAnn,Oslo\nBob,Rome\n', PEOPLE, 'skip'],
  ['very many comments', `${'# gain, 12\n'.repeat(120_000)}id,name\n1,a\n2,b\n`, TWO, 'skip'],
  ['comments above a header with a #', '##v4\n##x\n#id\tname\n1\ta\n', [{ '#id': 1, name: 'a' }], 'skip'],
  ['a header with a # and a number', '# sold,cost,1\n4,5,6\n', [{ '# sold': 4, cost: 5, 1: 6 }], 'header'],
  ['a wide title', 'Sample 12, on Monday, by hand\nid,name\n1,a\n2,b\n', TWO, 'skip'],
  ['a title with a comma, above semicolons', 'Sales, 2030\nid;name\n1;a\n2;b\n', TWO, 'skip'],
  ['a title as wide as the table', 'Sales, 2030\nid,name\n1,a\n2,b\n', TWO, 'skip'],
  ['such a title above a blank line', 'Sales,Q1\n\nid,name\n1,a\n2,b\n', TWO, 'skip'],
  ['a title in the second column', ',Stock\n,\nid,name\n1,a\n2,b\n', TWO, 'skip'],
  ['settings above', 'Model,T100\nGain,5\n\nid,name\n1,a\n2,b\n', TWO, 'skip'],
  ['a delimiter after each row', 'id,name\n1,a,\n2,b, \n', TWO, 'names'],
  [
    'a delimiter after one row, where the last column has gaps',
    'id,name\n1,a,\n2,b\n3,\n',
    [...TWO, { id: 3, name: null }],
    'names',
  ],
  ['a delimiter after the header', 'id,name,\n1,a\n2,b\n', TWO, 'names'],
  [
    'decimal commas and a delimiter after each row',
    'a;b\n1,5;2,5;\n3,5;4,5;\n',
    rows(['a', 'b'], [1.5, 2.5], [3.5, 4.5]),
    'names',
  ],
  ['row names', '"x","y"\n"1",5,6\n"2",7,8\n', rows(['column1', 'x', 'y'], [1, 5, 6], [2, 7, 8]), 'names'],
  [
    'bare row names',
    'x\ty\nfoo\t5\t6\nbar\t7\t8\n',
    rows(['column1', 'x', 'y'], ['foo', 5, 6], ['bar', 7, 8]),
    'names',
  ],
  [
    'spaces, as R writes',
    '"x" "y"\n"r" 5 "a b"\n"s" 7 "c"\n',
    rows(['column1', 'x', 'y'], ['r', 5, 'a b'], ['s', 7, 'c']),
    'delimiter',
  ],
  ['repeated names', 't,t,t_2,t\n1,2,3,4\n', [{ t: 1, t_3: 2, t_2: 3, t_4: 4 }], 'repeatedNames'],
  ['backslashes before quotes', 'a,b\n"x\\", \\\\",1\n', [{ a: 'x", \\', b: 1 }], 'escapes'],
  ['a space before quotes', '"id", "name", "n"\n1, "a, b", 5\n', [{ id: 1, name: 'a, b', n: 5 }], 'trim'],
  ['a space before all but quotes', 'a, b\n1, x\n2,"y"\n', rows(['a', 'b'], [1, ' x'], [2, 'y']), 'trim'],
  ['single quotes', "id,name\n1,'a, b'\n2,'it''s'\n", rows(['id', 'name'], [1, 'a, b'], [2, "it's"]), 'quote'],
  ['single quotes that are not needed', "id,name\n1,'a'\n", [{ id: 1, name: "'a'" }], 'quote'],
  ['merged header cells', 'l,,r,\nx,y,x,y\n1,2,3,4\n', [{ 'l x': 1, 'l y': 2, 'r x': 3, 'r y': 4 }], 'headerRows'],
  ['one column of lists', 'tags\nred;blue\ngreen;pink\n', rows(['tags'], ['red;blue'], ['green;pink']), 'delimiter'],
  ['an empty row', 'id,name\n1,a\n,\n2,b\n', [TWO[0], { id: null, name: null }, TWO[1]], 'map'],
  ['a total', 'who,n\nAnn,1\nTotal,1\n', rows(['who', 'n'], ['Ann', 1], ['Total', 1]), 'skipFooter'],
  ['grouped digits', 'a,b\n"1,250.50",x\n12,y\n', rows(['a', 'b'], ['1,250.50', 'x'], ['12', 'y']), 'thousands'],
  ['a currency sign', 'a,b\n£12,x\n', [{ a: '£12', b: 'x' }], 'thousands'],
  ...['₩600', 'R$ 6.50', 'CHF 5.00', '12 kr'].map((a) => [a, `a,b\n${a},x\n`, [{ a, b: 'x' }], 'thousands']),
  ['1.250 between semicolons', 'a;b\nx;1.250\n', [{ a: 'x', b: 1.25 }], 'thousands'],
])('%s is found, with one warning', async (_name, content, records, option) => {
  const { text, warnings } = await exported(readFile(arriving(content)));
  expect(parseLines(text)).toEqual(records);
  expect(warnings.map(({ message }) => message)).toEqual([expect.stringContaining(`\`${option}\``)]);
});

test.each([
  ['city,2030,2031\nOslo,1.5,2.5\n', [{ city: 'Oslo', 2030: 1.5, 2031: 2.5 }]],
  ['Land,2030\nNorge,1500\n', [{ Land: 'Norge', 2030: 1500 }]],
  ['0,1,2\n5.5,1.5,9\n', [{ 0: 5.5, 1: 1.5, 2: 9 }]],
  ['Dose,10,20,30\nA,5,2,9\n', [{ Dose: 'A', 10: 5, 20: 2, 30: 9 }]],
  ['who,25%\nAnn,7\n', [{ who: 'Ann', '25%': 7 }]],
  ['#,name\n1,a\n', [{ '#': 1, name: 'a' }]],
  ['#who,where\nAnn,Oslo\n', [{ '#who': 'Ann', where: 'Oslo' }]],
  ['colour,n\n#fff,1\n', [{ colour: '#fff', n: 1 }]],
  ['a,b\n"C:\\dir\\",x\n', [{ a: 'C:\\dir\\', b: 'x' }]],
  ["a,b\n'tis,the dogs'\n", [{ a: "'tis", b: "the dogs'" }]],
  ['id,tags\n1,a;b;c\n2,1;2;3\n', rows(['id', 'tags'], [1, 'a;b;c'], [2, '1;2;3'])],
  ['full name\nAnn Lee\nBob Ray\n', rows(['full name'], ['Ann Lee'], ['Bob Ray'])],
])('%j is plain CSV', async (content, records) => {
  expect(await read(content)).toMatchObject({ records, warnings: [] });
});

test.each([
  [{ comment: '//' }, '// a,"b\nid,name\n1,a\n// c,"d\n2,b\n// e', TWO],
  [{ comment: '#' }, 'a,b\n"x\n# kept",1\n', [{ a: 'x\n# kept', b: 1 }]],
  [{ skipFooter: 2 }, 'id,name\r\n1,a\r\n2,b\r\n\r\n"2 rows', TWO],
  [{ skipFooter: 9 }, 'id,name\n1,a\n', []],
  [{ quote: '|' }, 'a,b\n|x,||y|,"\n', [{ a: 'x,|y', b: '"' }]],
  [{ escapes: true }, 'a,b\n"x\\"\\\\n\\n",\\N\n', [{ a: 'x"\\n\n', b: null }]],
  [{ trim: true }, 'a , b,c\n 1\t,  " x, y " , \n', [{ a: 1, b: ' x, y ', c: null }]],
  [{ trim: false }, 'a, b\n1, "x"\n', [{ a: 1, b: ' "x"' }]],
  [{ names: ['id', 'name'] }, 'x,x\n1,a\n2,b\n', TWO],
  [{ names: ['id', 'name'], header: false }, '1,a\n2,b\n', TWO],
  [{ names: ['a', 'b', 'c'] }, 'x,y\n1,2,3\n', [{ a: 1, b: 2, c: 3 }]],
  [{ header: true }, '1,2\n3,4\n', [{ 1: 3, 2: 4 }]],
  [{ repeatedNames: 'number' }, 't,t\n1,2\n', [{ t: 1, t_2: 2 }]],
  [{ headerRows: 2 }, 'size,,\nx,y,z\n1,2,3\n', [{ 'size x': 1, 'size y': 2, 'size z': 3 }]],
  [{ headerRows: 2 }, 'who,where\n,\nAnn,Oslo\nBob,Rome\n', PEOPLE],
  [{ thousands: ',' }, 'a\tb\n-1,250.50\t12,34,567\n7\t1,000\n', rows(['a', 'b'], [-1250.5, 1234567], [7, 1000])],
  [{ thousands: '.' }, 'a;b\n1.250,5;12.000\n', [{ a: 1250.5, b: 12000 }]],
  [{ thousands: ' ' }, 'a;b\n1\u00a0250,125;1 000\u202f000\n', [{ a: 1250.125, b: 1e6 }]],
])('%j reads %j', async (options, content, records) => {
  expect(await read(content, options)).toMatchObject({ records, warnings: [] });
});

test.each(['1,25', '1,2345', '0,123', '1234,567', '1,234,56', '1,234.', '1,234x'])(
  '%s is no grouped number, in the sample or after it',
  async (cell) => {
    for (const sample of [1, 2]) {
      const { records } = await read(`a\tb\n1,000\tx\n${cell}\ty\n`, { thousands: ',' }, { sample });
      expect(records[1].a).toBe(cell);
    }
  },
);

test.each([
  ['a,b;c\nx,y;z\n', {}, '`delimiter`'],
  ['price\n1,5\n2,75\n', {}, '`delimiter`'],
  ['id,price\n1,2,50\n2,3,75\n', {}, '`names`'],
  ['name,note\nAnn,\nLee, Bob,\nCid,\n', {}, '3 cells'],
  ['name,n,note\nAnn,1,x\nLee,Bob,2,\nCid,3,\n', {}, '4 cells'],
  ['a,b\n1,2\n3,4\nx,y,z\n1,2,3\n4,5,6\n', {}, '3 cells'],
  ['Stock list\nid;n\n1;2\n3;4\nSource: us\n', {}, '`skipFooter`'],
  ['id,n\n1,2\n# checked\n3,4\n', {}, '`comment`'],
  [`a,b\n${'1,x\n'.repeat(300)}2,"x\\"y"\n`, { escapes: false }, '`escapes`'],
  ['t,t\n1,2\n', { repeatedNames: 'error' }, 'repeated'],
  ['a,b\n1,2\n', { names: ['x', 'y', 'z'] }, '3 names'],
  ['a,b\n1,2\n', { thousands: ',', decimal: ',' }, 'same character'],
])('%j with %j is refused', async (content, options, cause) => {
  expect((await failureOf(read(content, options))).message).toContain(cause);
});

test('several findings make one warning', async () => {
  const { warnings } = await exported(readFile(arriving('Stock list\n\nid,t,t\n1,2,3,\n')));
  expect(warnings).toMatchObject([{ code: 'skipped-title', message: expect.stringMatching(/title.*t_2.*delimiter/) }]);
});

test('a delimiter after a row far down is passed over, and its line is told', async () => {
  const { summary, warnings } = await exported(readFile(arriving(`a,b\n${'1,x\n'.repeat(300)}2,y,\n`)));
  expect([summary.records, warnings]).toMatchObject([301, [{ line: 302 }]]);
});

test('lines are counted through comments and titles', async () => {
  const content = `${'# note\n'.repeat(500)}id,n\n1,2\n# note\n3\n`;
  expect(await failureOf(read(content))).toMatchObject({ line: 503 });
  expect(await failureOf(read(content, { comment: '#' }))).toMatchObject({ line: 504 });
});

test('large files in an odd dialect are read in the pool, each without its footer', async () => {
  const records = Array.from({ length: 30_000 }, (_, id) => ({ id, note: `it's\n${id}; 'x'` }));
  const lines = records.map(({ id, note }) => `${id}; '${note.replaceAll("'", "\\'")}';\n${id % 7 ? '' : "% a; 'b\n"}`);
  const path = scratch()('odd.csv', `Notes\n\n'id'; 'note'\n${lines.join('')}${'the end\n'.repeat(3000)}`);
  const source = readFile([path, path], { comment: '%', skipFooter: 3000 });
  expect(await recordsOf(source, { threads: 2, batchSize: 500 })).toEqual([...records, ...records]);
});
