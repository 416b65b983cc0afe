// Runs benchmarks one after another, each in a process of its own, and fails if any misses a target.
// Usage: npm run bench [-- NAME...]
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

const USUAL = ['long-tail', 'selection', 'exact', 'http', 'observations'];
const ON_REQUEST = [
  'context',
  'optimum',
  'estimates',
  'limits',
  'openrtb',
  'learn',
  'replay',
  'resilience',
  'rounds',
];

const names = process.argv.length > 2 ? process.argv.slice(2) : USUAL;
const unknown = names.find((name) => ![...USUAL, ...ON_REQUEST].includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${[...USUAL, ...ON_REQUEST].join(', ')}.`);
  process.exit(2);
}

console.log(
  `Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}. All markets and bids are simulated.`,
);
const missed = names.filter((name) => {
  const script = fileURLToPath(new URL(`${name}.js`, import.meta.url));
  return spawnSync(process.execPath, [script], { stdio: 'inherit' }).status !== 0;
});
console.log(
  missed.length > 0 ? `\nMissed a target or failed: ${missed.join(', ')}.` : '\nEvery target was met.',
);
process.exitCode = missed.length > 0 ? 1 : 0;
