// Compiles the TypeScript source and the WebAssembly kernel into dist/.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const KERNEL = 'dist/kernel/kernel.wasm';
const ASSEMBLY = 'src/kernel/assembly';
const KERNEL_SOURCES = [
  ...readdirSync(ASSEMBLY).map((name) => `${ASSEMBLY}/${name}`),
  'src/kernel/layout.ts',
  'scripts/build.js',
];

function run(script, ...args) {
  const { status } = spawnSync(process.execPath, [require.resolve(script), ...args], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = status ?? 1;
}

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

run('typescript/bin/tsc');
chmodSync('dist/cli/main.js', 0o755);

if (KERNEL_SOURCES.some((source) => changedAt(source) >= changedAt(KERNEL))) {
  // --debug keeps the functions' names, for profiles. The code is optimised all the same. Warning 112 is about
  // vectors that are passed to JavaScript, and none is.
  const flags = [
    ...'--enable simd --runtime stub --importMemory --noExportMemory --noAssert -O3 --debug'.split(' '),
    ...['--disableWarning', '112'],
  ];
  run('assemblyscript/bin/asc.js', `${ASSEMBLY}/index.ts`, '--outFile', KERNEL, ...flags);
}
