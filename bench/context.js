// What learning earns on the simulated exchanges, as shares of the informed choice, and what `learn` costs.
// It goes through `bidsieve learn` and `POST /select`, so `--build` can name the folder of another built release.
// Usage: node bench/context.js [--exchanges long-tail,awkward,lumpy] [--scale 10] [--seed 1] [--requests 4000]
//          [--parts segment,context,baselines] [--build FOLDER] [--learn-minutes 20] [--json FILE]
import { createWriteStream, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { parseArgs } from 'node:util';
import { LONG_TAIL_SITES } from '#dist/simulation/exchanges/long-tail.js';
import { jsonLines } from '#dist/simulation/log-text.js';
import {
  FORMATS,
  MAX_FORECAST_ERROR,
  scoreAnswers,
  SIZES,
  TARGETS,
  trialOf,
  withoutContext,
} from '../checks/support/informed-choice.js';
import { CLI, launch, outputOf, serve, tempFolder } from '../test/support/processes.js';
import { scoreBaselines } from './support/baselines.js';
import { listed, positive, text } from './support/flags.js';
import { cleaner } from './support/load.js';
import { printTable, rounded, USAGE_AT_EXIT, verdict } from './support/report.js';

const PARTS = ['segment', 'context', 'baselines'];
/** For `learn` on the long tail at its usual size. */
const MAX_MB = { peak: 600, store: 100 };

const { values: flags } = parseArgs({
  options: {
    exchanges: text(Object.keys(SIZES).join()),
    parts: text(PARTS.join()),
    scale: text('1'),
    seed: text('1'),
    requests: text('4000'),
    'learn-minutes': text('20'),
    build: { type: 'string' },
    json: { type: 'string' },
  },
});

const [scale, seed, requests, learnMinutes] = ['scale', 'seed', 'requests', 'learn-minutes'].map((flag) =>
  positive(flags, flag),
);
const parts = listed(flags, 'parts', PARTS);
const cli = flags.build ? join(flags.build, 'dist/cli/main.js') : CLI;
const hasTargets = scale === 1 && !flags.build;

async function writeLog(trial, file, context) {
  function* auctions() {
    for (const auction of trial.observed()) yield context ? auction : withoutContext(auction);
  }
  await pipeline(jsonLines(auctions()), createWriteStream(file));
}

/** Gives what `learn` took, or why it did not finish. */
async function learn(t, file, store) {
  const args = [...USAGE_AT_EXIT, cli, 'learn', file, '--segment-by', 'segment', '--data', store];
  const limit = { timeout: Math.round(learnMinutes * 60_000), killSignal: 'SIGKILL' };
  const { child, exited } = launch(t, process.execPath, args, limit);
  const { code, signal, stdout, stderr } = await exited;
  if (child.killed) return { failure: `not done in ${learnMinutes} minutes` };
  if (code !== 0)
    return { failure: `ended with ${signal ?? code} ${/^.*error.*$/im.exec(stderr)?.[0] ?? ''}`.trim() };
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(stdout.trim().split('\n').at(-1));
  const blocks = readdirSync(store).reduce((sum, name) => sum + statSync(join(store, name)).blocks, 0);
  return {
    peakMb: (1024 * maxRSS) / 1e6,
    storeMb: (512 * blocks) / 1e6,
    cpuSeconds: (userCPUTime + systemCPUTime) / 1e6,
  };
}

async function scoreServer(trial, { call }, context) {
  const scores = {};
  for (const auction of FORMATS) {
    const answers = [];
    for (const request of trial.fresh) {
      const asked = { segment: request.segment, ...(context && request.context) };
      const { status, body } = await call('POST', '/select', {
        ...asked,
        auction,
        capacity: trial.capacity,
        explore: false,
      });
      if (status !== 200) throw new Error(`/select answered ${status}: ${JSON.stringify(body)}`);
      answers.push(body);
    }
    scores[auction] = scoreAnswers(trial, auction, answers);
  }
  return scores;
}

/** Learns a log, and asks the store in each way that it allows. */
async function measureStore(t, trial, file, hasContext) {
  const store = `${file}.store`;
  const usage = await learn(t, file, store);
  const scores = {};
  if (!usage.failure) {
    const server = await serve(t, ['--data', store], { command: [process.execPath, cli] });
    scores.segment = await scoreServer(trial, server, false);
    if (hasContext) scores.context = await scoreServer(trial, server, true);
    await server.stop();
  }
  rmSync(store, { recursive: true, force: true });
  return { learned: hasContext ? 'context' : 'segment', ...usage, scores };
}

async function measure(t, name) {
  const [auctions, sites] = [SIZES[name].auctions, LONG_TAIL_SITES].map((usual) => Math.ceil(scale * usual));
  const trial = trialOf(name, { seed, auctions, sites, requests });
  const [bare, full] = ['segment.jsonl', 'context.jsonl'].map((file) => join(tempFolder(t), file));
  const takesContext = (await outputOf(t, process.execPath, [cli, 'learn', '--help'])).includes('--features');
  const wantsContext = parts.includes('context') && takesContext && 'features' in trial.fresh[0].context;
  const wantsBaselines = parts.includes('baselines') && !flags.build;

  const stores = [];
  if (parts.includes('segment')) {
    await writeLog(trial, bare, false);
    stores.push(await measureStore(t, trial, bare, false));
  }
  if (wantsContext || wantsBaselines) await writeLog(trial, full, true);
  if (wantsContext) stores.push(await measureStore(t, trial, full, true));
  const baselines = wantsBaselines ? await scoreBaselines(trial, full) : {};
  return { exchange: name, seed, auctions, capacity: trial.capacity, requests, stores, baselines };
}

const byFormat = (scores, show) => FORMATS.map((auction) => show(scores[auction])).join(' / ');

function shareRow(answers, scores) {
  return {
    answers,
    share: byFormat(scores, ({ share }) => share.toFixed(3)),
    'standard error': byFormat(scores, ({ error }) => error.toFixed(3)),
  };
}

function storeRows(exchange, { learned, scores: byAsked }) {
  return Object.entries(byAsked).map(([asked, scores]) => {
    const row = shareRow(`learned by ${learned}, asked by ${asked}`, scores);
    row['forecast off by'] = byFormat(scores, ({ forecast }) => `${(100 * forecast).toFixed(1)}%`);
    const least = hasTargets && TARGETS[exchange]?.[asked];
    if (!least) return row;
    const isMet = FORMATS.every(
      (auction, f) =>
        scores[auction].share >= least[f] && Math.abs(scores[auction].forecast) <= MAX_FORECAST_ERROR,
    );
    return { ...row, target: verdict(isMet, `${least.join(' / ')}, within ${100 * MAX_FORECAST_ERROR}%`) };
  });
}

function usageRow(exchange, { learned, failure, peakMb, storeMb, cpuSeconds }) {
  if (failure) return { 'learned by': learned, target: verdict(false, failure) };
  const row = {
    'learned by': learned,
    'peak MB': rounded(peakMb),
    'store MB': rounded(storeMb),
    'CPU s': rounded(cpuSeconds),
  };
  if (!hasTargets || exchange !== 'long-tail') return row;
  const isMet = peakMb <= MAX_MB.peak && storeMb <= MAX_MB.store;
  return { ...row, target: verdict(isMet, `${MAX_MB.peak} MB, ${MAX_MB.store} MB`) };
}

function report({ exchange, auctions, capacity, stores, baselines }) {
  const title = `Simulated ${exchange} exchange, ${auctions.toLocaleString('en-US')} auctions`;
  const rows = [
    ...stores.flatMap((store) => storeRows(exchange, store)),
    ...Object.entries(baselines).map(([name, scores]) => shareRow(name, scores)),
  ];
  if (rows.length > 0) printTable(`${title}: ${FORMATS.join(' / ')} at capacity ${capacity}`, rows);
  if (stores.length > 0)
    printTable(
      `${title}: \`learn\``,
      stores.map((store) => usageRow(exchange, store)),
    );
}

const results = [];
for (const name of listed(flags, 'exchanges', Object.keys(SIZES))) {
  const t = cleaner();
  results.push(await measure(t, name).finally(t.finish));
  report(results.at(-1));
  if (flags.json) writeFileSync(flags.json, `${JSON.stringify(results, null, 2)}\n`);
}
