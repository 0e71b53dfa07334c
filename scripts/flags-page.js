// Writes docs/reference/flags.md from the built command's help, so that the two cannot differ.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';

const help = execFileSync(process.execPath, ['dist/cli.cjs', '--help'], { encoding: 'utf8' });
const cell = (text) => text.replaceAll('|', '\\|');

function tableOf(section) {
  const [title, ...lines] = section.replace(/\n {3,}/g, ' ').split('\n');
  const flags = lines.map((line) => /^ {2}(-.*?) {2,}(.*)/.exec(line)).filter(Boolean);
  const rows = flags.map(([, usage, meaning]) => `| \`${cell(usage)}\` | ${cell(meaning)} |\n`);
  return `| ${title.replace(':', '')} | Meaning |\n| --- | --- |\n${rows.join('')}`;
}

const sections = help.split('\n\n').filter((section) => /^(?!Options)\w+:\n {2}-/.test(section));
const heading = "# Flags\n\nThe [command's](cli.md) flags, as `rowmill --help` lists them.\n";
writeFileSync('docs/reference/flags.md', [heading, ...sections.map(tableOf)].join('\n'));
