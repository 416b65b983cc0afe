// What a live service earns from an empty start, and keeps through bad hours. Each file of resilience/ is a scenario.
// Usage: node bench/resilience.js [SCENARIO...] [--build FOLDER] [--seeds 1,2,3] [--only TEXT]
// `--build` names a built checkout of another version, which runs each scenario too and is sent no context.
// `--only` leaves out a scenario's cases that lack that text in their name.
//
// A scenario's default export takes `{ start, seed, only }` and resolves to its figures: `{ name, value, target? }`, where
// `target` is the least value. `start(flags?)` resolves to a new, empty server: `{ post, get, put, settled }`.
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { metricValue } from '../test/support/app.js';
import { CLI, serve, tempFolder } from '../test/support/processes.js';
import { cleaner } from './support/load.js';
import { printTable, verdict } from './support/report.js';

const FOLDER = new URL('resilience/', import.meta.url);
const SCENARIOS = readdirSync(FOLDER).map((file) => file.replace(/\.js$/, ''));
const POLL_MS = 20;
/** In earlier releases, the backlog's gauge may be this old. */
const GAUGE_MS = 1_500;

const { values, positionals } = parseArgs({
  options: {
    build: { type: 'string' },
    seeds: { type: 'string', default: '1' },
    only: { type: 'string', default: '' },
  },
  allowPositionals: true,
});
const seeds = values.seeds.split(',').map(Number);
const unknown = positionals.find((name) => !SCENARIOS.includes(name));
if (unknown || !seeds.every(Number.isInteger)) {
  console.error(
    unknown
      ? `There is no scenario "${unknown}". Choose from: ${SCENARIOS.join(', ')}.`
      : `--seeds: found "${values.seeds}", expected whole numbers such as 1,2,3.`,
  );
  process.exit(2);
}

const withoutContext = (body) => ({
  ...body,
  features: undefined,
  bidderSignals: undefined,
  auctions: body.auctions?.map(withoutContext),
});

async function startService(t, build, flags = []) {
  const command = [process.execPath, build ? join(resolve(build), 'dist/cli/main.js') : CLI];
  const { call } = await serve(t, ['--data', tempFolder(t), ...flags], { command });
  let accepted = 0;
  return {
    get: (path) => call('GET', path),
    put: (path, body) => call('PUT', path, body),
    async post(path, body) {
      const response = await call('POST', path, build && body ? withoutContext(body) : body);
      if (path === '/observations' && response.status < 300) accepted += body.auctions.length;
      return response;
    },
    /** Resolves once all that was accepted has been learned or set aside. */
    async settled() {
      for (const start = performance.now(); ; await sleep(POLL_MS)) {
        const { body: page } = await call('GET', '/metrics');
        const fitted = metricValue(page, 'bidsieve_fitted_auctions_total');
        const isEmpty = metricValue(page, 'bidsieve_observation_backlog_bytes') === 0;
        if (fitted < accepted && !(isEmpty && performance.now() - start > GAUGE_MS)) continue;
        accepted = fitted;
        return sleep(POLL_MS);
      }
    },
  };
}

async function figuresOf(scenario, seed, build) {
  const t = cleaner();
  try {
    return await scenario({ seed, only: values.only, start: (flags) => startService(t, build, flags) });
  } finally {
    await t.finish();
  }
}

for (const name of positionals.length > 0 ? positionals : SCENARIOS) {
  const { default: scenario } = await import(new URL(`${name}.js`, FOLDER));
  const rows = [];
  for (const seed of seeds) {
    const figures = await figuresOf(scenario, seed);
    const baseline = values.build && (await figuresOf(scenario, seed, values.build));
    figures.forEach(({ name, value, target }, i) =>
      rows.push({
        Figure: name,
        Seed: seed,
        ...(baseline && { Baseline: baseline[i].value.toFixed(3) }),
        'This build': value.toFixed(3),
        Target: target === undefined ? '' : verdict(value >= target, `at least ${target}`),
      }),
    );
  }
  printTable(`Resilience: ${name} (simulated)`, rows);
}
