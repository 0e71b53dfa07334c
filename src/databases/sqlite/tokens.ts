import { tokenizer } from '../read/sql-text.js';

export const tokensOf = tokenizer(
  /--.*|\/\*[\s\S]*?\*\//,
  /(?:'[^']*')+|(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]|\?\d*|[:@$][\w$\u0080-\uffff]+/,
);
