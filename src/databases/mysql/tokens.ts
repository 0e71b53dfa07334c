import { tokenizer } from '../read/sql-text.js';

export const tokensOf = tokenizer(
  /(?:#|--(?=\s)).*|\/\*[\s\S]*?\*\//,
  /(?:'(?:[^'\\]|\\[\s\S])*')+|(?:"(?:[^"\\]|\\[\s\S])*")+|(?:`[^`]*`)+/,
);
