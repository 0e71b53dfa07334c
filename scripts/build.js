// Builds dist/: type declarations, the WebAssembly kernels, and bundles.
// Every thread loads the code anew, and a bundle loads several times faster than its hundred modules.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import asc from 'assemblyscript/asc';
import { build } from 'rolldown';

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

function bundle(input, output) {
  const external = (id) => !id.startsWith('.') && !isAbsolute(id) && !Object.values(input).includes(id);
  return build({ input, external, platform: 'node', output: { dir: 'dist', comments: false, ...output } });
}

rmSync('dist', { recursive: true, force: true });

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);

for (const name of ['encode', 'parse', 'snappy']) {
  const files = [`src/kernel/assembly/${name}.ts`, '--outFile', `dist/${name}.wasm`];
  const { error } = await asc.main([...files, ...KERNEL_FLAGS], { stderr: process.stderr });
  if (error) throw error;
}

await bundle(
  { index: 'src/index.ts', failures: 'src/failures.ts', cluster: 'src/cluster/index.ts' },
  { format: 'esm', chunkFileNames: '[name]-chunk.js' },
);

// Nothing imports these, so they are CommonJS, which starts sooner.
const programs = { cli: 'src/cli/main.ts', 'encode-thread': 'workers/encode.ts', 'write-thread': 'workers/write.ts' };
for (const [name, path] of Object.entries(programs)) {
  await bundle(
    { [name]: path },
    { format: 'cjs', exports: 'named', entryFileNames: '[name].cjs', chunkFileNames: `${name}-[name].cjs` },
  );
}
chmodSync('dist/cli.cjs', 0o755);
