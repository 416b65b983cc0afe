// Runs the tap files of `test` or `checks`, each in a process of its own.
// Usage: node scripts/run-tests.js FOLDER [PART OF A PATH...]
// Node's runner is used because tap's own puts a module loader into every process and worker thread, which
// more than doubles their start-up time.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

// Checks load the machine or kill processes at chosen moments, so they run one at a time.
const SUITES = {
  test: { suffix: '.test.js', concurrency: availableParallelism(), timeoutSeconds: 300 },
  checks: { suffix: '.check.js', concurrency: 1, timeoutSeconds: 900 },
};

const [folder, ...wanted] = process.argv.slice(2);
const { suffix, concurrency, timeoutSeconds } = SUITES[folder];
const files = readdirSync(folder, { recursive: true })
  .map((name) => join(folder, name))
  .filter((file) => file.endsWith(suffix))
  .filter((file) => wanted.length === 0 || wanted.some((part) => file.includes(part)));
if (files.length === 0) {
  console.error(`No file in ${folder}/ matches ${wanted.join(' or ')}.`);
  process.exit(2);
}

const flags = ['--test', '--test-reporter=spec', `--test-concurrency=${concurrency}`];
const env = { ...process.env, TAP_TIMEOUT: String(timeoutSeconds) };
process.exitCode = spawnSync(process.execPath, [...flags, ...files], { stdio: 'inherit', env }).status ?? 1;
