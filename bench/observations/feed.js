// Reports batches of the simulated long-tail exchange to servers.
import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '#dist/random.js';
import { reportedAuctions } from '../../checks/support/reported.js';
import { longTailExchange } from '#dist/simulation/exchanges/long-tail.js';

export const BATCH = 2_000;
const BATCHES = 100;
const CONNECTIONS = 2;
const POLL_MS = 50;
/** At full rate this many auctions wait for each server, which is two whole rounds. */
const AHEAD = 120_000;

const [exchange, random] = [longTailExchange({ seed: 1 }), seededRandom(4_000_001)];
export const batches = Array.from({ length: BATCHES }, () => reportedAuctions(exchange, BATCH, random));

export const bodyOf = (auctions) => Buffer.from(JSON.stringify({ auctions }));

/** Gives the next body at each call, round and round. */
export function cycle(bodies) {
  let next = 0;
  return () => bodies[next++ % bodies.length];
}

/** Resolves once the body is acknowledged. A server that pushes back gets it again. */
export async function post({ url }, body) {
  for (;;) {
    const headers = { 'content-type': 'application/json' };
    const answer = await fetch(`${url}/observations`, { method: 'POST', headers, body });
    const text = await answer.text();
    if (answer.ok) return;
    if (!text.includes('backlog_full')) throw new Error(`A batch was refused: ${text}`);
    await sleep(POLL_MS);
  }
}

/** Posts so many batches as fast as they are taken, to each server in turn. */
export async function postAll(servers, nextBody, count) {
  let sent = 0;
  const connection = async () => {
    while (sent < count) await post(servers[sent++ % servers.length], nextBody());
  };
  await Promise.all(Array.from({ length: CONNECTIONS * servers.length }, connection));
}

export async function fittedBy({ call }) {
  return Number(/^bidsieve_fitted_auctions_total (\d+)/m.exec((await call('GET', '/metrics')).body)[1]);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const fittedByAll = async (servers) => sum(await Promise.all(servers.map(fittedBy)));

/** Runs `send`, which resolves to how many auctions it has posted. Resolves to the ms until the last is learned. */
export async function learned(servers, send) {
  const before = await fittedByAll(servers);
  const goal = before + (await send(before));
  const sentAt = performance.now();
  while ((await fittedByAll(servers)) < goal) await sleep(POLL_MS);
  return performance.now() - sentAt;
}

/** Auctions a second, and the microseconds of processor time that each takes in all of `processes`. */
export async function timed(processes, auctions, work) {
  const cpu = async () => sum(await Promise.all(processes.map((each) => each.cpuMicroseconds())));
  const [cpuBefore, startedAt] = [await cpu(), performance.now()];
  await work();
  const seconds = (performance.now() - startedAt) / 1_000;
  return { rate: auctions / seconds, cpu: ((await cpu()) - cpuBefore) / auctions };
}

/** Gives a function that posts at least `seconds` of work at once, and times it from the first post until all is learned. */
export async function burstsOn(servers, nextBody, seconds, processes = servers) {
  const burst = (count) =>
    timed(processes, count * BATCH, () =>
      learned(servers, () => postAll(servers, nextBody, count).then(() => count * BATCH)),
    );
  // The first burst starts the fitter. Ever larger ones then warm it up, and show how large one must be.
  await burst(1);
  for (let count = 1; ; count *= 4) {
    const { rate } = await burst(count);
    // A small burst is mostly the fixed cost of its rounds, so it cannot say how large a long one is.
    if (count * BATCH >= rate * seconds) return () => burst(count);
  }
}

/** Resolves to the result of `work`, during which the servers never run out of auctions, and to their `rate`. */
export async function atFullRate(servers, nextBody, work) {
  let outcome;
  await learned(servers, async (before) => {
    let [sent, isDone] = [0, false];
    const topUp = async () => {
      const waiting = sent - ((await fittedByAll(servers)) - before);
      const count = Math.max(0, Math.floor((AHEAD * servers.length - waiting) / BATCH));
      await (count > 0 ? postAll(servers, nextBody, count) : sleep(POLL_MS));
      sent += count * BATCH;
    };
    await topUp();
    const [fitted, startedAt] = [await fittedByAll(servers), performance.now()];
    const feeding = async () => {
      while (!isDone) await topUp();
    };
    const working = async () => {
      const result = await work().finally(() => (isDone = true));
      const rate = (1_000 * ((await fittedByAll(servers)) - fitted)) / (performance.now() - startedAt);
      outcome = { ...result, rate };
    };
    await Promise.all([feeding(), working()]);
    return sent;
  });
  return outcome;
}

/** Posts batches of `size` on schedule, whatever the server does. Resolves to the ms until the last is learned. */
export function atRate(server, { rate, size, seconds }) {
  const auctions = batches.slice(0, Math.ceil((rate * seconds) / BATCH)).flat();
  const bodies = Array.from({ length: (rate * seconds) / size }, (_, i) =>
    bodyOf(auctions.slice(i * size, (i + 1) * size)),
  );
  return () =>
    learned([server], async () => {
      await Promise.all(
        bodies.map((body, i) => sleep((1_000 * i * size) / rate).then(() => post(server, body))),
      );
      return bodies.length * size;
    });
}
