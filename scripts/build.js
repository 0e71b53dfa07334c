// Compiles the TypeScript and the two WebAssembly kernels into dist/.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import asc from 'assemblyscript/asc';

const KERNEL_FLAGS = ['-O3', '--noAssert', '--runtime', 'stub', '--enable', 'simd', '--use', 'abort='];

rmSync('dist', { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
if (spawnSync(process.execPath, [tsc], { stdio: 'inherit' }).status !== 0) process.exit(1);
chmodSync('dist/src/cli/main.js', 0o755);

for (const name of ['encode', 'parse']) {
  const files = [`src/kernel/assembly/${name}.ts`, '--outFile', `dist/src/kernel/${name}.wasm`];
  const { error } = await asc.main([...files, ...KERNEL_FLAGS], { stderr: process.stderr });
  if (error) throw error;
}
