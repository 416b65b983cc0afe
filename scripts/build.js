// Compiles the TypeScript source and the WebAssembly kernel into dist/.
import { spawnSync } from 'node:child_process';
import { chmodSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const KERNEL = 'dist/kernel/kernel.wasm';
const KERNEL_SOURCES = ['src/kernel/assembly/index.ts', 'src/kernel/layout.ts', 'scripts/build.js'];

function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [require.resolve(script), ...args], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = status ?? 1;
}

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

run('typescript/bin/tsc');
chmodSync('dist/cli/main.js', 0o755);

if (KERNEL_SOURCES.some((source) => changedAt(source) >= changedAt(KERNEL))) {
  const flags = '--enable simd --runtime stub --importMemory --noExportMemory --noAssert -O3 --debug'.split(' ');
  run('assemblyscript/bin/asc.js', KERNEL_SOURCES[0], '--outFile', KERNEL, ...flags);
}
