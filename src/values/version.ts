import { createRequire } from 'node:module';

/** Every bundle lies directly in `dist`. */
export const VERSION: string = createRequire(import.meta.url)('../package.json').version;
