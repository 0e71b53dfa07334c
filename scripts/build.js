// Builds dist/: type declarations, the WebAssembly kernels, and bundles.
// Every thread loads the code anew, and a bundle loads several times faster than its hundred modules.
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import asc from 'assemblyscript/asc';
import { build } from 'rolldown';

const KERNELS = 'src/kernel/assembly';
const KERNEL_FLAGS = [
  '-O3',
  '--noAssert',
  '--runtime',
  'stub',
  '--enable',
  'simd',
  '--disable',
  'nontrapping-f2i',
  '--use',
  'abort=',
];

const LIBRARY = { index: 'src/index.ts', failures: 'src/failures.ts', cluster: 'src/cluster/index.ts' };
/** In Jest's sandbox each use of a global is a slow call, so the library reads these once. */
const LOCAL_GLOBALS = `const {
  Array, ArrayBuffer, BigInt, Boolean, Date, JSON, Map, Math, Number, Object, Promise, Set, String, Symbol, Uint8Array,
} = globalThis;`;

const sourcesIn = (folder) => readdirSync(folder).flatMap((entry) => /^(.+)\.ts$/.exec(entry)?.[1] ?? []);

/** Jest's sandbox has no `import()`, so that of a package becomes a lazy `require`. That of a user's module stays. */
const requirePackages = {
  name: 'require-packages',
  renderChunk: (code) =>
    code.replace(
      /\bimport\(("[^"]+")\)/g,
      'Promise.resolve().then(() => Object.create(require($1), { default: { value: require($1) } }))',
    ),
};

/** V8 loads a source that is all ASCII sooner, and keeps it in half the memory. */
const escapeNonAscii = {
  name: 'escape-non-ascii',
  generateBundle(_options, chunks) {
    const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(chunks)) chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

/** All is CommonJS, which starts sooner and loads everywhere. */
function bundle(input, chunkFileNames, intro = '') {
  const external = (id) => !id.startsWith('.') && !isAbsolute(id) && !Object.values(input).includes(id);
  const names = { dir: 'dist', entryFileNames: '[name].cjs', chunkFileNames };
  return build({
    input,
    external,
    platform: 'node',
    plugins: [requirePackages, escapeNonAscii],
    output: { ...names, intro, format: 'cjs', exports: 'named', strict: true, comments: false },
  });
}

/** `import` gets the very objects that `require` does, so a program that does both has one pool and one error class. */
function writeModuleEntry({ name, exports }) {
  const code = `export const { ${exports.join(', ')} } = createRequire(import.meta.url)('./${name}.cjs');`;
  writeFileSync(`dist/${name}.js`, `import { createRequire } from 'node:module';\n${code}\n`);
  writeFileSync(`dist/${name}.d.ts`, `export * from './types/${LIBRARY[name].replace(/ts$/, 'js')}';\n`);
}

rmSync('dist', { recursive: true, force: true });

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);

// Each file directly in that folder is a kernel.
for (const name of sourcesIn(KERNELS)) {
  const files = [`${KERNELS}/${name}.ts`, '--outFile', `dist/${name}.wasm`];
  const { error } = await asc.main([...files, ...KERNEL_FLAGS], { stderr: process.stderr });
  if (error) throw error;
}

const { output } = await bundle(LIBRARY, '[name]-chunk.cjs', LOCAL_GLOBALS);
for (const chunk of output.filter(({ isEntry }) => isEntry)) writeModuleEntry(chunk);
mkdirSync('dist/types', { recursive: true });
writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');

await bundle({ cli: 'src/cli/main.ts' }, 'cli-[name].cjs');
chmodSync('dist/cli.cjs', 0o755);
for (const name of sourcesIn('workers')) {
  await bundle({ [`${name}-thread`]: `workers/${name}.ts` }, `${name}-thread-[name].cjs`);
}
