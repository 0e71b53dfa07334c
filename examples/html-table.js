// A plug-in encoder: rowmill orders.csv --to +./examples/html-table.js
import { defineEncoder } from 'rowmill';

function textOf(value) {
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  return JSON.stringify(value, (_key, item) => (typeof item === 'bigint' ? String(item) : item));
}

const escaped = (value) => textOf(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function row(tag, { fields, types }, valueAt) {
  const cells = fields.map((name) => `<${tag} class="${types[name]}">${escaped(valueAt(name))}</${tag}>`);
  return `<tr>${cells.join('')}</tr>\n`;
}

export default defineEncoder({
  options: { caption: '' },
  typeMap: { N: 'number', I: 'number', S: 'text', B: 'text', T: 'text', J: 'text' },

  header(context) {
    const { caption } = context.options;
    return `<table>\n${caption && `<caption>${escaped(caption)}</caption>\n`}${row('th', context, (name) => name)}`;
  },
  encode: (record, context) => row('td', context, (name) => record[name]),
  footer: () => '</table>\n',
});
