// A bar for each job and workload: how many times faster than its peer rowmill is, on a log scale.
const [LEFT, TOP, SCALE, ROW, BAR] = [340, 56, 190, 34, 12];
const COLOURS = { events: '#1f6fb2', orders: '#d9822b' };
const TICKS = [0.5, 1, 2, 5, 10, 20, 50, 100];
const WIDTH = 860;

const xOf = (ratio) => Math.round(LEFT + SCALE * Math.log10(ratio / TICKS[0]));
const text = (x, y, content, more = '') => `<text x="${x}" y="${y}" ${more}>${content.replaceAll('`', '')}</text>`;

export function chart(bars) {
  const labels = [...new Set(bars.map((bar) => bar.label))];
  const height = TOP + labels.length * ROW + 12;
  const grid = TICKS.flatMap((tick) => [
    `<path d="M${xOf(tick)} ${TOP - 6}V${height - 12}" stroke="${tick === 1 ? '#444' : '#ddd'}"/>`,
    text(xOf(tick), TOP - 12, `${tick}×`, 'text-anchor="middle"'),
  ]);
  const legend = Object.entries(COLOURS).map(([shape, fill], i) =>
    text(LEFT + 70 * i, 20, `■ ${shape}`, `fill="${fill}"`),
  );
  const names = labels.map((label, row) => text(LEFT - 10, TOP + row * ROW + 17, label, 'text-anchor="end"'));
  const marks = bars.flatMap(({ label, shape, ratio }) => {
    const y = TOP + labels.indexOf(label) * ROW + (shape === 'orders' ? BAR + 1 : 0);
    const [from, to] = [xOf(1), xOf(ratio)].sort((a, b) => a - b);
    return [
      `<rect x="${from}" y="${y}" width="${to - from}" height="${BAR}" fill="${COLOURS[shape]}"/>`,
      text(to + 4, y + 10, ratio.toFixed(1), 'font-size="11"'),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12">`,
    `<title>Times faster than each peer</title><rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(12, 20, 'Times faster than each peer (log scale)', 'font-weight="bold"'),
    ...grid,
    ...legend,
    ...names,
    ...marks,
    '</svg>\n',
  ].join('\n');
}
